// Hashes keys of any width, and probes for them, a batch at a time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "values/word.h"

namespace kleene::engine::inline storage {

// Keys of one word have equal hashes only if they are equal.
void hash_keys(Batch keys, std::size_t width, std::uint64_t* hashes);

// Probes a table for a batch of keys side by side. `advance(i)` returns false if key `i` has come
// to rest, and otherwise moves it to its next slot. No branch depends on how far one key has to go.
template <typename Advance>
void probe_together(std::size_t count, const Advance& advance) {
  std::array<std::uint32_t, batch_capacity> moving;
  std::size_t left = 0;
  for (std::uint32_t i = 0; i < count; ++i) {
    moving[left] = i;
    left += advance(i) ? 1 : 0;
  }
  while (left > 0) {
    for (const std::uint32_t i : std::span(moving.data(), std::exchange(left, 0))) {
      moving[left] = i;
      left += advance(i) ? 1 : 0;
    }
  }
}

}  // namespace kleene::engine::inline storage
