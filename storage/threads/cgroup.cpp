#include "storage/threads/cgroup.h"

#include <cstdint>
#include <fstream>
#include <string>

#include "values/function_ref.h"

namespace kleene::engine::inline storage {
namespace {

using GroupFolder = std::filesystem::path;

// Reads a limit from one group. Anything but a positive number means that the group has none.
using ReadLimit = FunctionRef<std::int64_t(const GroupFolder&)>;

// A container may have only its own branch of the hierarchy mounted, yet be told its group's whole
// path. So leading names are dropped until the path leads somewhere.
std::string path_within_mount(const GroupFolder& mount, std::string group) {
  std::error_code ignored;
  while (!group.empty() && (group.starts_with("..") || !is_directory(mount / group, ignored))) {
    const std::size_t slash = group.find('/');
    group.erase(0, slash == std::string::npos ? slash : slash + 1);
  }
  return group;
}

// Each line of /proc/self/cgroup is "ID:CONTROLLERS:/GROUP". Version 2 lists no controllers.
std::optional<std::size_t> least_limit(const std::filesystem::path& root,
                                       const std::string& controller, ReadLimit read_version_1,
                                       ReadLimit read_version_2) {
  std::optional<std::size_t> least;
  const auto climb = [&](const GroupFolder& mount, const std::string& group, ReadLimit read) {
    for (GroupFolder path = path_within_mount(mount, group);; path = path.parent_path()) {
      const std::int64_t limit = read(mount / path);
      if (limit > 0 && (!least || static_cast<std::size_t>(limit) < *least)) least = limit;
      if (!path.has_relative_path()) return;
    }
  };
  const GroupFolder mounts = root / "sys/fs/cgroup";
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t end = line.find(":/");
    const std::size_t start = line.find(':') + 1;
    if (end == std::string::npos || start > end) continue;
    const std::string controllers = line.substr(start, end - start);
    const std::string group = line.substr(end + 2);
    if (controllers.empty()) {
      climb(mounts, group, read_version_2);
    } else if (("," + controllers + ",").find("," + controller + ",") != std::string::npos) {
      // Controllers that share a mount usually have a link each, but need not.
      climb(mounts / controller, group, read_version_1);
      if (controllers != controller) climb(mounts / controllers, group, read_version_1);
    }
  }
  return least;
}

// Zero for a missing file, and for "max".
std::int64_t number_in(const std::filesystem::path& file) {
  std::int64_t number = 0;
  std::ifstream(file) >> number;
  return number;
}

std::int64_t cores_of_quota(std::int64_t quota, std::int64_t period) {
  return quota > 0 && period > 0 ? (quota - 1) / period + 1 : 0;
}

}  // namespace

std::optional<std::size_t> cgroup_memory_bytes(const std::filesystem::path& root) {
  return least_limit(
      root, "memory",
      [](const GroupFolder& group) { return number_in(group / "memory.limit_in_bytes"); },
      [](const GroupFolder& group) { return number_in(group / "memory.max"); });
}

std::optional<std::size_t> cgroup_cores(const std::filesystem::path& root) {
  const auto version_1 = [](const GroupFolder& group) {
    return cores_of_quota(number_in(group / "cpu.cfs_quota_us"),
                          number_in(group / "cpu.cfs_period_us"));
  };
  const auto version_2 = [](const GroupFolder& group) {
    std::int64_t quota = 0;
    std::int64_t period = 0;
    std::ifstream(group / "cpu.max") >> quota >> period;
    return cores_of_quota(quota, period);
  };
  return least_limit(root, "cpu", version_1, version_2);
}

}  // namespace kleene::engine::inline storage
