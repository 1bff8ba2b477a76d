// One flag per slot: whether it survives a collection.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace kleene::engine::inline values {

class Marks {
 public:
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool operator[](std::size_t slot) const { return (words_[slot / 64] >> slot % 64 & 1) != 0; }

  void set(std::size_t slot) { words_[slot / 64] |= std::uint64_t{1} << slot % 64; }
  void reset(std::size_t slot) { words_[slot / 64] &= ~(std::uint64_t{1} << slot % 64); }
  void set_first(std::size_t count) {
    std::fill_n(words_.begin(), count / 64, ~std::uint64_t{0});
    for (std::size_t slot = count / 64 * 64; slot < count; ++slot) set(slot);
  }
  // Grows to at least that size, with unmarked slots.
  void cover(std::size_t size) {
    if (size <= size_) return;
    size_ = size;
    words_.resize(size / 64 + 1);
  }

  // The first slot from `from` on that is marked, or is not; `size()` if there is none.
  std::size_t next(std::size_t from, bool marked) const {
    for (; from < size_; from = (from / 64 + 1) * 64) {
      const std::uint64_t found = (marked ? words_[from / 64] : ~words_[from / 64]) >> from % 64;
      if (found != 0) return std::min(from + std::countr_zero(found), size_);
    }
    return size_;
  }

 private:
  std::vector<std::uint64_t> words_;
  std::size_t size_ = 0;
};

}  // namespace kleene::engine::inline values
