#include "api/instance/memory_limit.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>

namespace kleene::engine {
namespace {

constexpr std::size_t unlimited_bytes = std::numeric_limits<std::size_t>::max();

// The least number in `file` in the group's folder and those above it. "max" is no number.
std::size_t least_in_hierarchy(const std::string& root, std::string group, const char* file) {
  std::size_t least = unlimited_bytes;
  while (true) {
    std::size_t bytes = 0;
    if (std::ifstream(root + group + file) >> bytes) least = std::min(least, bytes);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return least;
    group.resize(slash);
  }
}

// Each line of /proc/self/cgroup is "ID:CONTROLLERS:GROUP". Version 2 lists no controllers.
std::size_t cgroup_limit() {
  std::size_t least = unlimited_bytes;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t start = line.find(":/");
    if (start == std::string::npos) continue;
    const std::string group = line.substr(start + 1);
    if (line.starts_with("0::")) {
      least = std::min(least, least_in_hierarchy("/sys/fs/cgroup", group, "/memory.max"));
    } else if (line.find("memory") < start) {
      least = std::min(
          least, least_in_hierarchy("/sys/fs/cgroup/memory", group, "/memory.limit_in_bytes"));
    }
  }
  return least;
}

}  // namespace

std::size_t default_memory_limit() {
  std::size_t bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  bytes = std::min(bytes, cgroup_limit());
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) bytes = std::min<std::size_t>(bytes, limit.rlim_cur);
  }
  constexpr std::size_t megabyte = std::size_t{1} << 20;
  return bytes / 5 * 4 / megabyte * megabyte;
}

}  // namespace kleene::engine
