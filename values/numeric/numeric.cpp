// Each operation deals with NaN and the infinities, then tries in 128 bits, then uses Decimal.
#include "values/numeric/numeric.h"

#include <algorithm>

#include "values/compare.h"
#include "values/numeric/decimal.h"

namespace kleene::engine::inline values {
namespace {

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

LeadingGroup leading_group(const Heap& heap, Word value) {
  if (numeric_sign(heap, value) == 0) return {};
  if (const std::optional<Fixed> fixed = numeric_to_fixed(heap, value)) {
    const Int128 magnitude = fixed->digits < 0 ? -fixed->digits : fixed->digits;
    int last_digit = 0;
    while (last_digit < max_fixed_digits && magnitude >= fixed_power_of_ten(last_digit + 1)) {
      ++last_digit;
    }
    const int weight = floor_divide(last_digit - fixed->scale, 4);
    const int dropped = weight * 4 + fixed->scale;
    return {weight, dropped < 0 ? magnitude * fixed_power_of_ten(-dropped)
                                : magnitude / fixed_power_of_ten(dropped)};
  }
  const Decimal number = numeric_to_decimal(heap, value);
  const int weight = floor_divide(number.exponent(), 4);
  return {weight,
          abs(number.rounded(-weight * 4, Rounding::towards_zero).digits).convert_to<int>()};
}

int quotient_scale(const Heap& heap, Word left, Word right) {
  const LeadingGroup dividend = leading_group(heap, left);
  const LeadingGroup divisor = leading_group(heap, right);
  const int weight = dividend.weight - divisor.weight - (dividend.value <= divisor.value ? 1 : 0);
  return inexact_scale(weight * 4,
                       std::max(scale_of_numeric(heap, left), scale_of_numeric(heap, right)));
}

Word divide_to_scale(Heap& heap, Word left, Word right, int scale, Rounding rounding) {
  if (either_is_special(left, right)) return divide_special_numerics(heap, left, right);
  const std::optional<Fixed> a = numeric_to_fixed(heap, left);
  const std::optional<Fixed> b = numeric_to_fixed(heap, right);
  if (a && b && b->digits != 0) {
    const int common = std::max(a->scale, b->scale + scale);
    const std::optional<Int128> dividend = a->digits_at(common);
    const std::optional<Int128> divisor = b->digits_at(common - scale);
    if (dividend && divisor) {
      return numeric_from_fixed(heap, {divide_rounding(*dividend, *divisor, rounding), scale});
    }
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
  const Decimal product = numeric_to_decimal(heap, left) * numeric_to_decimal(heap, right);
  return numeric_from_decimal(heap, product.rounded(std::min(product.scale, max_numeric_scale)));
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
  Decimal number = numeric_to_decimal(heap, value);
  trim(number.digits, number.scale);
  return numeric_from_decimal(heap, number);
}

}  // namespace kleene::engine::inline values
