// Decides whether to intern values that need not be. That costs a cache miss for each, and saves
// memory only if they repeat. So some batches are interned, and the rest follow what those showed.
#pragma once

#include <atomic>
#include <cstddef>

namespace kleene::engine::inline values {

// Any thread may use it. Its counts are rough.
class SharingTrial {
 public:
  bool should_intern() {
    constexpr std::size_t batches_per_trial = 32;
    return batches_++ % batches_per_trial == 0 || added_ * 4 < interned_;
  }

  void record(std::size_t interned, std::size_t added) {
    constexpr std::size_t remembered = 16384;
    added_ += added;
    interned_ += interned;
    if (interned_ < remembered) return;
    interned_ = interned_ / 2;
    added_ = added_ / 2;
  }

 private:
  std::atomic<std::size_t> batches_ = 0;
  std::atomic<std::size_t> interned_ = 0;
  std::atomic<std::size_t> added_ = 0;
};

}  // namespace kleene::engine::inline values
