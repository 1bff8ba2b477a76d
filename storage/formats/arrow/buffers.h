// Reads an Arrow array's buffers, which need not be aligned.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>

#include "kleene/arrow.h"

namespace kleene::engine::inline storage::arrow {

// Some rows of an array, each with the array's own offset added.
using Places = std::span<const std::int64_t>;

template <typename T>
T element_at(const void* buffer, std::int64_t place) {
  T value;
  std::memcpy(&value, static_cast<const char*>(buffer) + place * sizeof value, sizeof value);
  return value;
}

inline bool bit_at(const void* buffer, std::int64_t place) {
  return (element_at<std::uint8_t>(buffer, place / 8) >> (place % 8) & 1) != 0;
}

// Of an integer that is 1, 2, 4 or 8 bytes wide.
inline std::int64_t signed_at(const void* buffer, std::int64_t width, std::int64_t place) {
  if (width == 8) return element_at<std::int64_t>(buffer, place);
  if (width == 4) return element_at<std::int32_t>(buffer, place);
  if (width == 2) return element_at<std::int16_t>(buffer, place);
  return element_at<std::int8_t>(buffer, place);
}

inline std::uint64_t unsigned_at(const void* buffer, std::int64_t width, std::int64_t place) {
  return signed_at(buffer, width, place) & (~std::uint64_t{0} >> (64 - 8 * width));
}

}  // namespace kleene::engine::inline storage::arrow
