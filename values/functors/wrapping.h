// Datalog's integer arithmetic: 64 bits, two's complement, and no overflow error.
#pragma once

#include <cstdint>

#include "values/word.h"

namespace kleene::engine::inline values::wrapping {

constexpr std::uint64_t bits(Word word) { return static_cast<std::uint64_t>(word); }

constexpr Word add(Word a, Word b) { return static_cast<Word>(bits(a) + bits(b)); }
constexpr Word subtract(Word a, Word b) { return static_cast<Word>(bits(a) - bits(b)); }
constexpr Word multiply(Word a, Word b) { return static_cast<Word>(bits(a) * bits(b)); }
constexpr Word negate(Word a) { return subtract(0, a); }

// `b` is not zero.
constexpr Word divide(Word a, Word b) { return b == -1 ? negate(a) : a / b; }
constexpr Word remainder(Word a, Word b) { return b == -1 ? 0 : a % b; }

// Only the low six bits of the distance count.
constexpr Word shift_left(Word a, Word b) { return static_cast<Word>(bits(a) << (b & 63)); }
constexpr Word shift_right(Word a, Word b) { return a >> (b & 63); }
constexpr Word shift_right_unsigned(Word a, Word b) {
  return static_cast<Word>(bits(a) >> (b & 63));
}

}  // namespace kleene::engine::inline values::wrapping
