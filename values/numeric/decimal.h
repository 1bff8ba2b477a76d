// Numbers of any size: the slow path of numerics. It brings in Boost.Multiprecision, so only this
// folder includes it.
#pragma once

#include <boost/multiprecision/cpp_int.hpp>

#include "values/numeric/numeric.h"
#include "values/running_call.h"

namespace kleene::engine::inline values {

using BigInteger = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                                 boost::multiprecision::et_off>;

// PostgreSQL's limits: on the digits before and after the point, and on the scale that division and
// the other inexact functions choose, which is meant to give `inexact_digits` significant digits.
inline constexpr int max_whole_digits = 131072;
inline constexpr int max_chosen_scale = 1000;
inline constexpr int inexact_digits = 16;

// The number digits / 10^scale. The scale may be negative.
struct Decimal {
  BigInteger digits;
  int scale = 0;

  int sign() const { return digits.sign(); }
  // The power of ten of the first digit. The number may not be zero.
  int exponent() const;
  // Near enough to choose a scale by. The number may not be zero.
  double log10_of_magnitude() const;
  Decimal rounded(int target_scale, Rounding rounding = Rounding::nearest) const;
};

// `value` must be finite.
Decimal numeric_to_decimal(const Heap& heap, Word value);
// Raises 22003 past the limits.
Word numeric_from_decimal(Heap& heap, const Decimal& value);
[[noreturn]] void throw_numeric_overflow();

BigInteger big_power_of_ten(int exponent);

// Counts the work of multiplying, dividing or printing a number of this size.
inline void count_work_on(const BigInteger& number) {
  const std::size_t limbs = number.backend().size();
  count_large_work(limbs * limbs);
}

Decimal operator-(const Decimal& value);
Decimal operator+(const Decimal& left, const Decimal& right);
Decimal operator-(const Decimal& left, const Decimal& right);
Decimal operator*(const Decimal& left, const Decimal& right);
Decimal divide_decimals(const Decimal& left, const Decimal& right, int scale,
                        Rounding rounding = Rounding::nearest);

// The scale of an inexact result whose first digit is near 10^exponent, given the largest scale of
// the operands.
int inexact_scale(int exponent, int operand_scale);

// Division of integers, of either size.
template <typename T>
T divide_rounding(const T& dividend, const T& divisor, Rounding rounding) {
  if (rounding == Rounding::nearest) return rounded_divide(dividend, divisor);
  T quotient = dividend / divisor;
  if (rounding == Rounding::towards_zero || quotient * divisor == dividend) return quotient;
  if ((dividend < 0) != (divisor < 0)) quotient -= 1;
  return rounding == Rounding::up ? quotient + 1 : quotient;
}

}  // namespace kleene::engine::inline values
