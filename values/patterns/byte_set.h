// A set of bytes, as 256 bits.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace kleene::engine::inline values {

class ByteSet {
 public:
  // With both ends. Whatever is past the last byte is left out.
  void add_range(char32_t first, char32_t last) {
    for (std::size_t i = first / 64; i < words_.size() && i <= last / 64; ++i) {
      const std::uint64_t from_first = i == first / 64 ? all << first % 64 : all;
      words_[i] |= from_first & (i == last / 64 ? all >> (63 - last % 64) : all);
    }
  }

  void add(const ByteSet& other) {
    for (std::size_t i = 0; i < words_.size(); ++i) words_[i] |= other.words_[i];
  }

  ByteSet without(const ByteSet& other) const {
    ByteSet left;
    for (std::size_t i = 0; i < words_.size(); ++i) left.words_[i] = words_[i] & ~other.words_[i];
    return left;
  }

  ByteSet complement() const {
    ByteSet others;
    for (std::size_t i = 0; i < words_.size(); ++i) others.words_[i] = ~words_[i];
    return others;
  }

  bool empty() const { return (words_[0] | words_[1] | words_[2] | words_[3]) == 0; }
  bool contains(unsigned char byte) const { return (words_[byte / 64] >> byte % 64 & 1) != 0; }

  template <typename Visit>
  void for_each(Visit visit) const {
    for (std::size_t i = 0; i < words_.size(); ++i) {
      for (std::uint64_t left = words_[i]; left != 0; left &= left - 1) {
        visit(64 * i + std::countr_zero(left));
      }
    }
  }

 private:
  static constexpr std::uint64_t all = ~std::uint64_t{0};

  std::array<std::uint64_t, 4> words_{};
};

}  // namespace kleene::engine::inline values
