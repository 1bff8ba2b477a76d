// real and double precision: their text forms, order and errors. A real's word is the double of the
// same value.
#pragma once

#include <cmath>
#include <string>
#include <string_view>

#include "values/type.h"

namespace kleene::engine::inline values {

[[noreturn]] void throw_float_overflow();
[[noreturn]] void throw_float_underflow();

// Raises 22003 for a result that has become infinite or zero when it should not have.
inline double checked_float(double result, bool may_be_infinite, bool may_be_zero = true) {
  if (std::isinf(result) && !may_be_infinite) [[unlikely]] {
    throw_float_overflow();
  }
  if (result == 0 && !may_be_zero) [[unlikely]] {
    throw_float_underflow();
  }
  return result;
}

// The sum in the precision of `Float`.
template <typename Float>
double add_floats(double left, double right) {
  return checked_float(static_cast<Float>(left + right), std::isinf(left) || std::isinf(right));
}

// NaN equals itself and is greater than everything else, and 0 equals -0.
inline int compare_floats(double left, double right) {
  if (left < right) return -1;
  if (left > right) return 1;
  return static_cast<int>(std::isnan(left)) - static_cast<int>(std::isnan(right));
}

// `id` is float4 or float8.
double read_float(TypeId id, std::string_view text);

// Appends the shortest text that reads back as `value`.
void write_float(TypeId id, double value, std::string& out);

}  // namespace kleene::engine::inline values
