// The one representation of a value: a 64-bit word, whose meaning comes from a Type kept beside it.
//
//   boolean                      0 or 1
//   integers, date, timestamps   the number, sign-extended
//   real, double precision       the bits of a double, with one NaN
//   numeric                      the digits when they are few, otherwise a handle
//   everything else              a handle into the Heap
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

namespace kleene::engine::inline values {

using Word = std::int64_t;

// NULL, in every type. As a double it is a NaN that no operation yields; as a timestamp it is out
// of range. As a bigint it is the one value that Kleene cannot hold: see `from_int64`.
inline constexpr Word null_word = 0x7FF7'A5C3'9E37'79B9;

// The most rows that an operator or a function is given in one call.
inline constexpr std::size_t batch_capacity = 1024;

// Rows passed by column. It owns nothing.
struct Batch {
  const Word* const* columns = nullptr;
  std::size_t size = 0;
};

// Copies the `chosen` values to `out`. It may be `values` itself if they ascend.
inline void pick(const Word* values, std::span<const std::uint32_t> chosen, Word* out) {
  for (const std::uint32_t row : chosen) *out++ = values[row];
}

[[noreturn]] void throw_reserved_integer();

// Raises 22003 for the 64-bit integer that stands for NULL, so that it is never mistaken for one.
inline Word from_int64(std::int64_t value) {
  if (value == null_word) [[unlikely]]
    throw_reserved_integer();
  return value;
}

inline Word from_double(double value) {
  return std::bit_cast<Word>(value == value ? value : std::numeric_limits<double>::quiet_NaN());
}

inline double to_double(Word word) { return std::bit_cast<double>(word); }

// Folds `word` into `seed`. Every input bit reaches both halves of the result, so regular keys
// (multiples of 2^32, say) spread as well as random ones.
inline std::uint64_t hash_word(Word word, std::uint64_t seed = 0) {
  std::uint64_t hash = (static_cast<std::uint64_t>(word) ^ seed) * 0x9E37'79B9'7F4A'7C15ULL;
  hash = (hash ^ (hash >> 32)) * 0xD6E8'FEB8'6659'FD93ULL;
  return hash ^ (hash >> 32);
}

}  // namespace kleene::engine::inline values
