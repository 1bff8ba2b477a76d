#include "values/numeric/decimal.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace kleene::engine::inline values {
namespace {

double log10_of_big(const BigInteger& value) {
  const BigInteger magnitude = abs(value);
  const int dropped_bits = std::max(static_cast<int>(msb(magnitude)) - 63, 0);
  const auto leading = static_cast<std::uint64_t>(magnitude >> dropped_bits);
  return std::log10(static_cast<double>(leading)) + dropped_bits * std::log10(2.0);
}

}  // namespace

BigInteger big_power_of_ten(int exponent) {
  if (exponent <= max_fixed_digits) return fixed_power_of_ten(exponent);
  const BigInteger root = big_power_of_ten(exponent / 2);
  count_work_on(root);
  return exponent % 2 == 0 ? root * root : root * root * 10;
}

int Decimal::exponent() const {
  const double estimate = log10_of_big(digits);
  const auto nearest = static_cast<int>(std::lround(estimate));
  const bool is_below = std::abs(estimate - nearest) < 1e-6
                            ? abs(digits) < big_power_of_ten(nearest)
                            : estimate < nearest;
  return nearest - static_cast<int>(is_below) - scale;
}

double Decimal::log10_of_magnitude() const {
  // Rounding errors must not carry the estimate across a power of ten.
  const double lowest = exponent();
  return std::clamp(log10_of_big(digits) - scale, lowest, lowest + 1);
}

Decimal Decimal::rounded(int target_scale, Rounding rounding) const {
  if (target_scale == scale) return *this;
  if (target_scale > scale) return {digits * big_power_of_ten(target_scale - scale), target_scale};
  return {divide_rounding(digits, big_power_of_ten(scale - target_scale), rounding), target_scale};
}

Decimal operator-(const Decimal& value) { return {-value.digits, value.scale}; }

Decimal operator+(const Decimal& left, const Decimal& right) {
  const int scale = std::max(left.scale, right.scale);
  return {left.rounded(scale).digits + right.rounded(scale).digits, scale};
}

Decimal operator-(const Decimal& left, const Decimal& right) { return left + -right; }

Decimal operator*(const Decimal& left, const Decimal& right) {
  count_work_on(left.digits);
  return {left.digits * right.digits, left.scale + right.scale};
}

Decimal divide_decimals(const Decimal& left, const Decimal& right, int scale, Rounding rounding) {
  if (right.sign() == 0) throw_division_by_zero();
  const int common = std::max(left.scale, right.scale + scale);
  return {
      divide_rounding(left.rounded(common).digits, right.rounded(common - scale).digits, rounding),
      scale};
}

int inexact_scale(int exponent, int operand_scale) {
  return std::min(std::max(inexact_digits - exponent, operand_scale), max_chosen_scale);
}

}  // namespace kleene::engine::inline values
