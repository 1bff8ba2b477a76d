// How a numeric sits in a word. The low five bits are a tag, and the rest a signed payload:
//
//   tag 0 to 24   the number payload / 10^tag
//   tag 30        -Infinity, Infinity or NaN
//   tag 31        the payload is the handle of a byte string that holds the number
//
// A number that can be inline always is, so numerics that print the same have the same word.
#pragma once

#include <cstdint>

#include "values/word.h"

namespace kleene::engine::inline values {

inline constexpr int numeric_tag_bits = 5;
inline constexpr int max_inline_scale = 24;
inline constexpr std::int64_t max_inline_digits = (std::int64_t{1} << 58) - 1;
inline constexpr int numeric_special_tag = 30;
inline constexpr int numeric_handle_tag = 31;

constexpr Word numeric_word(std::int64_t payload, int tag) {
  return (payload << numeric_tag_bits) | tag;
}
constexpr int numeric_tag(Word word) { return static_cast<int>(word & 31); }
constexpr std::int64_t numeric_payload(Word word) { return word >> numeric_tag_bits; }

constexpr bool is_inline_numeric(Word word) { return numeric_tag(word) <= max_inline_scale; }
constexpr bool is_numeric_handle(Word word) { return numeric_tag(word) == numeric_handle_tag; }
constexpr bool is_special_numeric(Word word) { return numeric_tag(word) == numeric_special_tag; }

// The payloads of the special values are in their sort order, with every number at zero.
inline constexpr Word numeric_minus_infinity = numeric_word(-1, numeric_special_tag);
inline constexpr Word numeric_infinity = numeric_word(1, numeric_special_tag);
inline constexpr Word numeric_nan = numeric_word(2, numeric_special_tag);

static_assert(!is_inline_numeric(null_word) && !is_numeric_handle(null_word) &&
              !is_special_numeric(null_word));

}  // namespace kleene::engine::inline values
