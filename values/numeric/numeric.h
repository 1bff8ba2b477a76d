// Exact arithmetic on numerics, with PostgreSQL's result scales. No argument may be NULL.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "values/arithmetic/integer.h"
#include "values/heap.h"
#include "values/numeric/fixed.h"
#include "values/numeric/numeric_word.h"

namespace kleene::engine::inline values {

// Empty for NaN, the infinities and numbers with too many digits.
std::optional<Fixed> stored_numeric_to_fixed(const Heap& heap, Word value);
inline std::optional<Fixed> numeric_to_fixed(const Heap& heap, Word value) {
  if (is_inline_numeric(value)) return Fixed{numeric_payload(value), numeric_tag(value)};
  return stored_numeric_to_fixed(heap, value);
}

inline bool fits_inline(const Fixed& value) {
  return value.digits >= -max_inline_digits && value.digits <= max_inline_digits &&
         value.scale <= max_inline_scale;
}
// For a number that does not: the bytes that the heap holds for it, which it writes in `room`.
using FixedBytes = std::array<char, 20>;
std::string_view fixed_bytes(const Fixed& value, FixedBytes& room);

inline Word numeric_from_fixed(Heap& heap, const Fixed& value) {
  if (fits_inline(value)) return numeric_word(static_cast<Word>(value.digits), value.scale);
  FixedBytes room;
  return numeric_word(heap.intern(fixed_bytes(value, room)), numeric_handle_tag);
}
inline Word numeric_from_integer(Heap& heap, Int128 value) {
  return numeric_from_fixed(heap, {value, 0});
}

// Rounds. Raises an error for what the integer type `id` cannot hold.
Word numeric_to_integer(Heap& heap, TypeId id, Word value);
// `id` is float4 or float8.
double numeric_to_float(const Heap& heap, TypeId id, Word value);
Word numeric_from_float(Heap& heap, TypeId id, double value);

Word read_numeric(Heap& heap, std::string_view text);
void write_numeric(const Heap& heap, Word value, std::string& out);
// What reading a well-formed decimal number and writing it would give, in linear time.
std::string plain_numeric_text(std::string_view text);

int compare_numerics(const Heap& heap, Word left, Word right);
// -1, 0 or 1; NaN is positive.
int numeric_sign(const Heap& heap, Word value);
// The number of digits after the point; 0 for NaN and the infinities.
int scale_of_numeric(const Heap& heap, Word value);

Word negate_numeric(Heap& heap, Word value);
Word add_numerics(Heap& heap, Word left, Word right);
Word subtract_numerics(Heap& heap, Word left, Word right);
Word multiply_numerics(Heap& heap, Word left, Word right);
Word divide_numerics(Heap& heap, Word left, Word right);
// The same, if the divisor is not zero and 128 bits will do.
std::optional<Fixed> divide_fixed(const Fixed& left, const Fixed& right);
// The quotient rounded towards zero, and what it leaves.
Word numeric_quotient(Heap& heap, Word left, Word right);
Word numeric_remainder(Heap& heap, Word left, Word right);
// Rounded to `scale` digits after the point. `value` is finite and not negative.
Word numeric_square_root(Heap& heap, Word value, int scale);

enum class Rounding : std::uint8_t { nearest, towards_zero, down, up };

// A negative `scale` rounds to the left of the point.
Word round_numeric(Heap& heap, Word value, int scale, Rounding rounding = Rounding::nearest);
// Drops the zeros at the end of the fraction.
Word trim_numeric(Heap& heap, Word value);

}  // namespace kleene::engine::inline values
