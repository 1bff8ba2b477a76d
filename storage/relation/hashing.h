// Hashes keys of any width, a batch at a time.
#pragma once

#include <cstddef>
#include <cstdint>

#include "values/word.h"

namespace kleene::engine {

// Keys of one word have equal hashes only if they are equal.
void hash_keys(Batch keys, std::size_t width, std::uint64_t* hashes);

}  // namespace kleene::engine
