// Decimal numbers in 128 bits: the fast path of numerics.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "values/arithmetic/integer.h"

namespace kleene::engine::inline values {

inline constexpr int max_numeric_scale = 16383;  // PostgreSQL's limit.

// The most digits that an Int128 always holds, and the powers of ten up to that.
inline constexpr int max_fixed_digits = 38;
inline constexpr auto fixed_powers_of_ten = [] {
  std::array<Int128, max_fixed_digits + 1> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();
constexpr Int128 fixed_power_of_ten(int exponent) { return fixed_powers_of_ten[exponent]; }

// The number digits / 10^scale. Nearly all numerics fit one, and are computed without allocating.
struct Fixed {
  Int128 digits = 0;
  int scale = 0;

  // These are empty if the result does not fit. `target` is at least `scale`.
  std::optional<Int128> digits_at(int target) const;
  std::optional<Fixed> plus(const Fixed& other) const;
  std::optional<Fixed> times(const Fixed& other) const;
};

inline std::optional<Int128> Fixed::digits_at(int target) const {
  if (target == scale) return digits;
  Int128 result = 0;
  if (target - scale > max_fixed_digits ||
      __builtin_mul_overflow(digits, fixed_power_of_ten(target - scale), &result)) {
    return std::nullopt;
  }
  return result;
}

inline std::optional<Fixed> Fixed::plus(const Fixed& other) const {
  Fixed sum{0, std::max(scale, other.scale)};
  const std::optional<Int128> left = digits_at(sum.scale);
  const std::optional<Int128> right = other.digits_at(sum.scale);
  if (!left || !right || __builtin_add_overflow(*left, *right, &sum.digits)) return std::nullopt;
  return sum;
}

inline std::optional<Fixed> Fixed::times(const Fixed& other) const {
  Fixed product{0, scale + other.scale};
  if (product.scale > max_numeric_scale ||
      __builtin_mul_overflow(digits, other.digits, &product.digits)) {
    return std::nullopt;
  }
  return product;
}

}  // namespace kleene::engine::inline values
