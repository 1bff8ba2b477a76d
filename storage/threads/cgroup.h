// The limits that Linux's control groups, of version 1 or 2, set on this process. Each is the least
// of those on its own group and on the groups above it, and is empty if there is none.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace kleene::engine::inline storage {

// `root` is the folder that holds proc/ and sys/.
std::optional<std::size_t> cgroup_memory_bytes(const std::filesystem::path& root = "/");

// The quota of processor time, rounded up to whole cores.
std::optional<std::size_t> cgroup_cores(const std::filesystem::path& root = "/");

}  // namespace kleene::engine::inline storage
