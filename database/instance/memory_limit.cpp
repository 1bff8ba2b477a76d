#include "database/instance/memory_limit.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "storage/threads/cgroup.h"

namespace kleene::engine::inline database {

std::size_t default_memory_limit() {
  std::size_t bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  bytes = std::min(bytes, cgroup_memory_bytes().value_or(bytes));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) bytes = std::min<std::size_t>(bytes, limit.rlim_cur);
  }
  constexpr std::size_t megabyte = std::size_t{1} << 20;
  return bytes / 5 * 4 / megabyte * megabyte;
}

}  // namespace kleene::engine::inline database
