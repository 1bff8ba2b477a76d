// How much memory a database may use when nobody says.
#pragma once

#include <cstddef>

namespace kleene::engine::inline database {

// 80% of what the machine, the process's cgroups and its resource limits allow.
std::size_t default_memory_limit();

}  // namespace kleene::engine::inline database
