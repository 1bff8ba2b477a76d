// smallint, integer and bigint: their ranges, text forms and errors.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>

#include "values/type.h"
#include "values/word.h"

namespace kleene::engine::inline values {

__extension__ using Int128 = __int128;
__extension__ using UInt128 = unsigned __int128;

constexpr int integer_bits(TypeId id) {
  return id == TypeId::int2 ? 16 : id == TypeId::int4 ? 32 : 64;
}
constexpr std::int64_t integer_max(TypeId id) {
  return std::numeric_limits<std::int64_t>::max() >> (64 - integer_bits(id));
}
constexpr std::int64_t integer_min(TypeId id) { return -integer_max(id) - 1; }

[[noreturn]] void throw_integer_out_of_range(TypeId id);
[[noreturn]] void throw_division_by_zero();
[[noreturn]] void throw_zero_step();

// `value` as a word of the integer type `id`. Raises 22003 if it does not fit.
inline Word checked_integer(TypeId id, Int128 value) {
  if (value < integer_min(id) || value > integer_max(id)) [[unlikely]] {
    throw_integer_out_of_range(id);
  }
  return id == TypeId::int8 ? from_int64(static_cast<Word>(value)) : static_cast<Word>(value);
}

// Division that rounds down, and its remainder. `divisor` is positive.
template <typename T>
constexpr T floor_divide(T dividend, std::type_identity_t<T> divisor) {
  return dividend / divisor - static_cast<T>(dividend % divisor < 0);
}
template <typename T>
constexpr T floor_modulo(T dividend, std::type_identity_t<T> divisor) {
  const T remainder = dividend % divisor;
  return remainder < 0 ? remainder + divisor : remainder;
}

// Division that rounds to the nearest, and halves away from zero.
template <typename T>
constexpr T rounded_divide(const T& dividend, const std::type_identity_t<T>& divisor) {
  T quotient = dividend / divisor;
  const T remainder = dividend - quotient * divisor;
  const T below = remainder < 0 ? -remainder : remainder;
  const T above = (divisor < 0 ? -divisor : divisor) - below;
  if (below < above) return quotient;
  return (dividend < 0) == (divisor < 0) ? quotient + 1 : quotient - 1;
}

// Removes a leading + or - from `text`, and says whether it was a minus.
bool take_sign(std::string_view& text);

// Removes a leading 0x, 0o or 0b from `text`, and returns the base of the digits that follow.
int take_base_prefix(std::string_view& text);

// Removes the digits that start `text`, with single underscores between them, and returns their
// values, one per character.
std::string take_digits(std::string_view& text, int base = 10);

void write_integer(std::int64_t value, std::string& out);

}  // namespace kleene::engine::inline values
