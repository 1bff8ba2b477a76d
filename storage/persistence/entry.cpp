#include "storage/persistence/entry.h"

#include <xxhash.h>

namespace kleene::engine::inline storage {

std::int64_t entry_checksum(std::int64_t key, std::int64_t kind, std::string_view body) {
  const std::uint64_t kind_bits = static_cast<std::uint64_t>(kind) << 62;
  const std::uint64_t seed = static_cast<std::uint64_t>(key) ^ kind_bits;
  return static_cast<std::int64_t>(XXH64(body.data(), body.size(), seed));
}

}  // namespace kleene::engine::inline storage
