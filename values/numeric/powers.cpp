// Roots, powers and logarithms of numerics. Each chooses its result's scale as PostgreSQL does,
// computes some digits more, and rounds.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "values/arithmetic/domain_errors.h"
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/numeric/decimal.h"

namespace kleene::engine::inline values {
namespace {

constexpr int guard_digits = 20;
// e^x overflows from here on, and e^-x is zero.
constexpr double largest_exp_argument = 6000;
constexpr Word numeric_zero = numeric_word(0, 0);
constexpr Word numeric_one = numeric_word(1, 0);

double approximate(const Decimal& x) {
  if (x.sign() == 0) return 0;
  return x.sign() * std::pow(10.0, x.log10_of_magnitude());
}

Decimal with_significant_digits(const Decimal& x, int digits) {
  return x.rounded(std::min(x.scale, digits - x.exponent()));
}

// Newton's method, from the root of the upper half of the bits.
BigInteger floor_square_root(const BigInteger& n) {
  if (n == 0) return n;
  const unsigned shift = msb(n) / 4;
  BigInteger root = shift == 0 ? n : (floor_square_root(n >> (2 * shift)) + 1) << shift;
  while (true) {
    count_work_on(root);
    BigInteger next = (root + n / root) >> 1;
    if (next >= root) return root;
    root = std::move(next);
  }
}

Decimal decimal_square_root(const Decimal& x, int scale) {
  const BigInteger square = x.rounded(2 * (scale + 1), Rounding::towards_zero).digits;
  return Decimal{floor_square_root(square), scale + 1}.rounded(scale);
}

// `base` is not zero. The result is right to about `digits` significant digits.
Decimal whole_power(Decimal base, std::uint64_t exponent, int digits) {
  Decimal result{1};
  while (true) {
    if (exponent % 2 == 1) result = with_significant_digits(result * base, digits + guard_digits);
    exponent /= 2;
    if (exponent == 0) return result;
    base = with_significant_digits(base * base, digits + guard_digits);
  }
}

// Sums Taylor's series for x / 2^k, which is small, and squares that k times.
Decimal decimal_exp(const Decimal& x, int digits) {
  constexpr std::uint64_t divisor = std::uint64_t{1} << 20;
  const int scale = digits + guard_digits;
  const Decimal small = divide_decimals(x, {divisor}, scale);
  const BigInteger unit = big_power_of_ten(scale);
  Decimal sum{unit, scale};
  BigInteger term = small.digits;
  for (int n = 2; term != 0; ++n) {
    count_work_on(unit);
    sum.digits += term;
    term = term * small.digits / unit / n;
  }
  return whole_power(sum, divisor, digits);
}

// Takes square roots until x is near 1, then sums ln x = 2 (z + z^3/3 + z^5/5 + ...), where
// z = (x - 1) / (x + 1). The result is right to `scale` digits after the point.
Decimal decimal_ln(Decimal x, int scale) {
  scale += guard_digits;
  BigInteger factor = 2;
  for (; std::abs(x.log10_of_magnitude()) > 0.01; factor *= 2) {
    x = decimal_square_root(x, scale - x.exponent() / 2);
  }
  const BigInteger unit = big_power_of_ten(scale);
  BigInteger power = divide_decimals(x - Decimal{1}, x + Decimal{1}, scale).digits;
  const BigInteger square = power * power / unit;
  BigInteger sum = 0;
  for (int n = 1; power != 0; n += 2) {
    count_work_on(unit);
    sum += power / n;
    power = power * square / unit;
  }
  return {sum * factor, scale};
}

// About the power of ten of the first digit of ln x.
int exponent_of_ln(const Decimal& x) {
  const Decimal excess = x - Decimal{1};
  if (excess.sign() == 0) return 0;
  if ((Decimal{abs(excess.digits), excess.scale} - Decimal{1, 1}).sign() <= 0) {
    return excess.exponent();
  }
  return static_cast<int>(std::log10(std::abs(x.log10_of_magnitude() * std::numbers::ln10)));
}

Word sqrt_of_numeric(Heap& heap, Word value) {
  check_square_root(numeric_sign(heap, value));
  if (is_special_numeric(value)) return value;
  const Decimal x = numeric_to_decimal(heap, value);
  const int weight = x.sign() == 0 ? 0 : floor_divide(x.exponent(), 4);
  return numeric_square_root(heap, value, inexact_scale(weight * 2 + 1, x.scale));
}

// e^x, at the scale that suits its size and its operands.
Decimal scaled_exp(const Decimal& x, int operand_scale) {
  const double estimate = approximate(x);
  if (estimate >= largest_exp_argument) throw_numeric_overflow();
  if (estimate <= -largest_exp_argument) return {0, max_chosen_scale};
  const auto exponent = static_cast<int>(estimate * std::numbers::log10e);
  const int scale = inexact_scale(exponent, operand_scale);
  return decimal_exp(x, std::max(exponent + scale, 0)).rounded(scale);
}

Word exp_of_numeric(Heap& heap, Word value) {
  if (is_special_numeric(value)) return value == numeric_minus_infinity ? numeric_zero : value;
  const Decimal x = numeric_to_decimal(heap, value);
  return numeric_from_decimal(heap, scaled_exp(x, x.scale));
}

Word ln_of_numeric(Heap& heap, Word value) {
  check_logarithm(numeric_sign(heap, value));
  if (is_special_numeric(value)) return value;
  const Decimal x = numeric_to_decimal(heap, value);
  const int scale = inexact_scale(exponent_of_ln(x), x.scale);
  return numeric_from_decimal(heap, decimal_ln(x, scale).rounded(scale));
}

Word log_of_numeric(Heap& heap, Word base, Word value) {
  if (base == numeric_nan || value == numeric_nan) return numeric_nan;
  check_logarithm(numeric_sign(heap, base));
  check_logarithm(numeric_sign(heap, value));
  if (base == numeric_infinity) return value == base ? numeric_nan : numeric_zero;
  if (value == numeric_infinity) return value;
  const Decimal b = numeric_to_decimal(heap, base);
  const Decimal x = numeric_to_decimal(heap, value);
  const int exponent = exponent_of_ln(x) - exponent_of_ln(b);
  const int scale = inexact_scale(exponent, std::max(b.scale, x.scale));
  const int working_scale = scale + std::max(exponent, 0) + std::max(-exponent_of_ln(b), 0);
  return numeric_from_decimal(
      heap, divide_decimals(decimal_ln(x, working_scale), decimal_ln(b, working_scale), scale));
}

Word log10_of_numeric(Heap& heap, Word value) {
  return log_of_numeric(heap, numeric_word(10, 0), value);
}

Decimal power_by_squaring(const Decimal& base, std::int64_t exponent, int operand_scale) {
  const double size = base.sign() == 0 ? 0 : base.log10_of_magnitude() * exponent;
  if (size > max_whole_digits) throw_numeric_overflow();
  if (size + 1 < -max_chosen_scale) return {0, max_chosen_scale};
  const int scale = inexact_scale(static_cast<int>(size), operand_scale);
  if (base.sign() == 0) return Decimal{exponent == 0 ? 1 : 0}.rounded(scale);
  const Decimal power = whole_power(base, std::abs(exponent), static_cast<int>(size) + scale);
  return exponent < 0 ? divide_decimals({1}, power, scale) : power.rounded(scale);
}

// `base` is not negative.
Decimal power_by_logarithm(const Decimal& base, const Decimal& exponent, int operand_scale) {
  if (base.sign() == 0) return {0, inexact_digits};
  const int exponent_digits = std::max(exponent.exponent(), 0);
  const double estimate = approximate(decimal_ln(base, -exponent_of_ln(base)) * exponent);
  if (estimate >= largest_exp_argument) throw_numeric_overflow();
  if (estimate <= -largest_exp_argument) return {0, max_chosen_scale};
  const auto size = static_cast<int>(estimate * std::numbers::log10e);
  const int digits = std::max(size + inexact_scale(size, operand_scale), 0);
  const Decimal ln = estimate == 0 ? Decimal{} : decimal_ln(base, digits + exponent_digits);
  return scaled_exp(ln * exponent, operand_scale);
}

// The limit of |base|^exponent, where one of them is infinite.
Word infinite_power(Heap& heap, Word magnitude, Word exponent) {
  const int growth = compare_numerics(heap, magnitude, numeric_one) * numeric_sign(heap, exponent);
  return growth == 0 ? numeric_one : growth > 0 ? numeric_infinity : numeric_zero;
}

Word power_of_numeric(Heap& heap, Word base, Word exponent) {
  const int base_sign = numeric_sign(heap, base);
  const Word trimmed = trim_numeric(heap, exponent);
  if (base == numeric_nan || exponent == numeric_nan) {
    return trimmed == numeric_zero || trim_numeric(heap, base) == numeric_one ? numeric_one
                                                                              : numeric_nan;
  }
  const bool is_whole = scale_of_numeric(heap, trimmed) == 0;
  check_power(base_sign, numeric_sign(heap, exponent), is_whole);
  const Word magnitude = base_sign < 0 ? negate_numeric(heap, base) : base;
  Word result = numeric_zero;
  if (is_special_numeric(base) || is_special_numeric(exponent)) {
    result = infinite_power(heap, magnitude, exponent);
  } else {
    const Decimal x = numeric_to_decimal(heap, magnitude);
    const Decimal y = numeric_to_decimal(heap, exponent);
    const int scale = std::max(x.scale, y.scale);
    const bool is_small = is_whole && is_inline_numeric(trimmed) &&
                          std::abs(numeric_payload(trimmed)) <= integer_max(TypeId::int4);
    result =
        numeric_from_decimal(heap, is_small ? power_by_squaring(x, numeric_payload(trimmed), scale)
                                            : power_by_logarithm(x, y, scale));
  }
  const bool is_negative = base_sign < 0 && !is_special_numeric(exponent) &&
                           numeric_to_decimal(heap, trimmed).digits % 2 != 0;
  return is_negative ? negate_numeric(heap, result) : result;
}

}  // namespace

Word numeric_square_root(Heap& heap, Word value, int scale) {
  return numeric_from_decimal(heap, decimal_square_root(numeric_to_decimal(heap, value), scale));
}

void add_numeric_powers(Registry& registry) {
  constexpr TypeId numeric = TypeId::numeric;
  registry.scalar("sqrt", {numeric}, numeric, kernel<sqrt_of_numeric>).properties =
      laws::approximation;
  registry.scalar("exp", {numeric}, numeric, kernel<exp_of_numeric>).properties =
      laws::approximation;
  registry.scalar("ln", {numeric}, numeric, kernel<ln_of_numeric>).properties = laws::approximation;
  registry.scalar("log10", {numeric}, numeric, kernel<log10_of_numeric>).properties =
      laws::approximation;
  registry.scalar("log", {numeric, numeric}, numeric, kernel<log_of_numeric>).properties =
      laws::approximation;
  registry.scalar("power", {numeric, numeric}, numeric, kernel<power_of_numeric>).properties =
      laws::approximation;
}

}  // namespace kleene::engine::inline values
