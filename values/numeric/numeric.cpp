// Each operation deals with NaN and the infinities, then tries in 128 bits, then uses Decimal.
#include "values/numeric/numeric.h"

#include <algorithm>
#include <bit>

#include "values/compare.h"
#include "values/numeric/decimal.h"

namespace kleene::engine::inline values {
namespace {

constexpr int most_word_digits = 18;  // 10^18 fits 64 bits, with any inline numeric added.

bool either_is_special(Word left, Word right) {
  return is_special_numeric(left) || is_special_numeric(right);
}

// Zero has no infinity, and gives NaN.
Word infinity_with_sign(int sign) {
  return sign == 0 ? numeric_nan : sign > 0 ? numeric_infinity : numeric_minus_infinity;
}

Word divide_special_numerics(const Heap& heap, Word left, Word right) {
  if (left == numeric_nan || right == numeric_nan) return numeric_nan;
  if (!is_special_numeric(left)) return numeric_word(0, 0);
  if (is_special_numeric(right)) return numeric_nan;
  if (numeric_sign(heap, right) == 0) throw_division_by_zero();
  return infinity_with_sign(numeric_sign(heap, left) * numeric_sign(heap, right));
}

// PostgreSQL chooses a quotient's scale from its operands' first digits in base 10,000.
struct LeadingGroup {
  int weight = 0;
  Int128 value = 0;
};

LeadingGroup leading_group(const Fixed& value) {
  if (value.digits == 0) return {};
  const Int128 magnitude = value.digits < 0 ? -value.digits : value.digits;
  const auto high = static_cast<std::uint64_t>(magnitude >> 64);
  const int bits =
      static_cast<int>(high != 0 ? 64 + std::bit_width(high)
                                 : std::bit_width(static_cast<std::uint64_t>(magnitude)));
  int last_digit = std::min(bits * 1233 / 4096, max_fixed_digits);  // Times log10(2).
  if (magnitude < fixed_power_of_ten(last_digit)) --last_digit;
  const int weight = floor_divide(last_digit - value.scale, 4);
  const int dropped = weight * 4 + value.scale;
  return {weight, dropped < 0 ? magnitude * fixed_power_of_ten(-dropped)
                              : magnitude / fixed_power_of_ten(dropped)};
}

LeadingGroup leading_group(const Heap& heap, Word value) {
  if (const std::optional<Fixed> fixed = numeric_to_fixed(heap, value))
    return leading_group(*fixed);
  const Decimal number = numeric_to_decimal(heap, value);
  const int weight = floor_divide(number.exponent(), 4);
  return {weight,
          abs(number.rounded(-weight * 4, Rounding::towards_zero).digits).convert_to<int>()};
}

int quotient_scale(const LeadingGroup& dividend, const LeadingGroup& divisor, int operand_scale) {
  const int weight = dividend.weight - divisor.weight - (dividend.value <= divisor.value ? 1 : 0);
  return inexact_scale(weight * 4, operand_scale);
}

int quotient_scale(const Heap& heap, Word left, Word right) {
  return quotient_scale(leading_group(heap, left), leading_group(heap, right),
                        std::max(scale_of_numeric(heap, left), scale_of_numeric(heap, right)));
}

std::optional<Fixed> divide_to_scale(const Fixed& left, const Fixed& right, int scale,
                                     Rounding rounding) {
  const int common = std::max(left.scale, right.scale + scale);
  const std::optional<Int128> dividend = left.digits_at(common);
  const std::optional<Int128> divisor = right.digits_at(common - scale);
  if (!dividend || !divisor || *divisor == 0) return std::nullopt;
  return Fixed{divide_rounding(*dividend, *divisor, rounding), scale};
}

Word divide_to_scale(Heap& heap, Word left, Word right, int scale, Rounding rounding) {
  if (either_is_special(left, right)) return divide_special_numerics(heap, left, right);
  const std::optional<Fixed> a = numeric_to_fixed(heap, left);
  const std::optional<Fixed> b = numeric_to_fixed(heap, right);
  if (const auto quotient = a && b ? divide_to_scale(*a, *b, scale, rounding) : std::nullopt) {
    return numeric_from_fixed(heap, *quotient);
  }
  return numeric_from_decimal(
      heap, divide_decimals(numeric_to_decimal(heap, left), numeric_to_decimal(heap, right), scale,
                            rounding));
}

}  // namespace

int compare_numerics(const Heap& heap, Word left, Word right) {
  if (numeric_tag(left) == numeric_tag(right) && !is_numeric_handle(left)) {
    return three_way(left, right);
  }
  if (is_inline_numeric(left) && is_inline_numeric(right)) {
    const int shift = numeric_tag(right) - numeric_tag(left);
    const auto scaled = [](Word value, int digits) {
      return Int128{numeric_payload(value)} * static_cast<std::int64_t>(fixed_power_of_ten(digits));
    };
    if (std::abs(shift) <= most_word_digits) {
      return three_way(scaled(left, std::max(shift, 0)), scaled(right, std::max(-shift, 0)));
    }
  }
  if (is_special_numeric(left)) return numeric_sign(heap, left);
  if (is_special_numeric(right)) return -numeric_sign(heap, right);
  const std::optional<Fixed> a = numeric_to_fixed(heap, left);
  const std::optional<Fixed> b = numeric_to_fixed(heap, right);
  if (const auto difference = a && b ? a->plus({-b->digits, b->scale}) : std::nullopt) {
    return three_way(difference->digits, Int128{0});
  }
  return (numeric_to_decimal(heap, left) - numeric_to_decimal(heap, right)).sign();
}

Word negate_numeric(Heap& heap, Word value) {
  if (value == numeric_nan) return value;
  if (!is_numeric_handle(value)) return numeric_word(-numeric_payload(value), numeric_tag(value));
  return numeric_from_decimal(heap, -numeric_to_decimal(heap, value));
}

Word add_numerics(Heap& heap, Word left, Word right) {
  if (is_inline_numeric(left) && numeric_tag(left) == numeric_tag(right)) {
    const std::int64_t sum = numeric_payload(left) + numeric_payload(right);
    if (std::abs(sum) <= max_inline_digits) return numeric_word(sum, numeric_tag(left));
  }
  if (is_special_numeric(left)) {
    return !is_special_numeric(right) || left == right ? left : numeric_nan;
  }
  if (is_special_numeric(right)) return right;
  const std::optional<Fixed> a = numeric_to_fixed(heap, left);
  const std::optional<Fixed> b = numeric_to_fixed(heap, right);
  if (const auto sum = a && b ? a->plus(*b) : std::nullopt) return numeric_from_fixed(heap, *sum);
  return numeric_from_decimal(heap,
                              numeric_to_decimal(heap, left) + numeric_to_decimal(heap, right));
}

Word subtract_numerics(Heap& heap, Word left, Word right) {
  return add_numerics(heap, left, negate_numeric(heap, right));
}

Word multiply_numerics(Heap& heap, Word left, Word right) {
  if (is_inline_numeric(left) && is_inline_numeric(right)) {
    const Int128 product = Int128{numeric_payload(left)} * numeric_payload(right);
    return numeric_from_fixed(heap, {product, numeric_tag(left) + numeric_tag(right)});
  }
  if (left == numeric_nan || right == numeric_nan) return numeric_nan;
  if (either_is_special(left, right)) {
    return infinity_with_sign(numeric_sign(heap, left) * numeric_sign(heap, right));
  }
  const std::optional<Fixed> a = numeric_to_fixed(heap, left);
  const std::optional<Fixed> b = numeric_to_fixed(heap, right);
  if (const auto fixed = a && b ? a->times(*b) : std::nullopt)
    return numeric_from_fixed(heap, *fixed);
  const Decimal product = numeric_to_decimal(heap, left) * numeric_to_decimal(heap, right);
  return numeric_from_decimal(heap, product.rounded(std::min(product.scale, max_numeric_scale)));
}

std::optional<Fixed> divide_fixed(const Fixed& left, const Fixed& right) {
  const int scale =
      quotient_scale(leading_group(left), leading_group(right), std::max(left.scale, right.scale));
  return divide_to_scale(left, right, scale, Rounding::nearest);
}

Word divide_numerics(Heap& heap, Word left, Word right) {
  const int scale = either_is_special(left, right) ? 0 : quotient_scale(heap, left, right);
  return divide_to_scale(heap, left, right, scale, Rounding::nearest);
}

Word numeric_quotient(Heap& heap, Word left, Word right) {
  return divide_to_scale(heap, left, right, 0, Rounding::towards_zero);
}

Word numeric_remainder(Heap& heap, Word left, Word right) {
  if (!is_special_numeric(left) && is_special_numeric(right) && right != numeric_nan) return left;
  const Word quotient = numeric_quotient(heap, left, right);
  return subtract_numerics(heap, left, multiply_numerics(heap, quotient, right));
}

Word round_numeric(Heap& heap, Word value, int scale, Rounding rounding) {
  if (is_special_numeric(value)) return value;
  if (is_inline_numeric(value) && scale >= 0) {
    const int dropped = numeric_tag(value) - scale;
    if (dropped == 0) return value;
    if (dropped > 0 && dropped <= most_word_digits && rounding == Rounding::nearest) {
      const auto unit = static_cast<std::int64_t>(fixed_power_of_ten(dropped));
      const std::int64_t digits = numeric_payload(value);
      return numeric_word((digits + (digits < 0 ? -unit : unit) / 2) / unit, scale);
    }
  }
  scale = std::clamp(scale, -max_whole_digits - 1, max_numeric_scale);
  if (const std::optional<Fixed> fixed = numeric_to_fixed(heap, value); fixed && scale >= 0) {
    const int dropped = fixed->scale - scale;
    if (dropped > 0 && dropped <= max_fixed_digits) {
      return numeric_from_fixed(
          heap, {divide_rounding(fixed->digits, fixed_power_of_ten(dropped), rounding), scale});
    }
    if (const auto digits = dropped <= 0 ? fixed->digits_at(scale) : std::nullopt) {
      return numeric_from_fixed(heap, {*digits, scale});
    }
  }
  return numeric_from_decimal(heap, numeric_to_decimal(heap, value).rounded(scale, rounding));
}

Word trim_numeric(Heap& heap, Word value) {
  if (is_special_numeric(value) || scale_of_numeric(heap, value) == 0) return value;
  const auto trim = [](auto& digits, int& scale) {
    for (; scale > 0 && digits % 10 == 0; --scale) digits /= 10;
  };
  if (is_inline_numeric(value)) {
    std::int64_t digits = numeric_payload(value);
    int scale = numeric_tag(value);
    trim(digits, scale);
    return numeric_word(digits, scale);
  }
  if (std::optional<Fixed> fixed = numeric_to_fixed(heap, value)) {
    if (fixed->digits % 10 != 0) return value;
    trim(fixed->digits, fixed->scale);
    return numeric_from_fixed(heap, *fixed);
  }
  Decimal number = numeric_to_decimal(heap, value);
  trim(number.digits, number.scale);
  return numeric_from_decimal(heap, number);
}

}  // namespace kleene::engine::inline values
