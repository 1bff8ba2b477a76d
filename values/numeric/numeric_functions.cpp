// Operators and exact functions on numerics.
#include <algorithm>

#include "values/arithmetic/domain_errors.h"
#include "values/builtins.h"
#include "values/error.h"
#include "values/kernel.h"
#include "values/numeric/arithmetic_kernels.h"
#include "values/numeric/decimal.h"

namespace kleene::engine::inline values {
namespace {

Word absolute_numeric(Heap& heap, Word value) {
  return numeric_sign(heap, value) < 0 ? negate_numeric(heap, value) : value;
}

Word sign_as_numeric(Heap& heap, Word value) {
  return value == numeric_nan ? value : numeric_word(numeric_sign(heap, value), 0);
}

template <Rounding rounding>
Word round_to_scale(Heap& heap, Word value, Word scale) {
  return round_numeric(heap, value, static_cast<int>(scale), rounding);
}

template <Rounding rounding>
Word round_to_whole(Heap& heap, Word value) {
  return round_numeric(heap, value, 0, rounding);
}

Word written_scale(Heap& heap, Word value) {
  return is_special_numeric(value) ? null_word : scale_of_numeric(heap, value);
}

Word needed_scale(Heap& heap, Word value) { return written_scale(heap, trim_numeric(heap, value)); }

template <bool least_multiple>
Word numeric_gcd_or_lcm(Heap& heap, Word left, Word right) {
  if (is_special_numeric(left) || is_special_numeric(right)) return numeric_nan;
  const int scale = std::max(scale_of_numeric(heap, left), scale_of_numeric(heap, right));
  const BigInteger a = abs(numeric_to_decimal(heap, left).rounded(scale).digits);
  const BigInteger b = abs(numeric_to_decimal(heap, right).rounded(scale).digits);
  const BigInteger divisor = gcd(a, b);
  return numeric_from_decimal(heap,
                              {least_multiple && divisor != 0 ? a / divisor * b : divisor, scale});
}

Word numeric_factorial(Heap& heap, Word n) {
  constexpr Word largest_that_fits = 32177;
  if (n < 0) {
    throw Error(sqlstate::numeric_value_out_of_range,
                "factorial of a negative number is undefined");
  }
  if (n > largest_that_fits) throw_numeric_overflow();
  Decimal product{1};
  for (Word factor = 2; factor <= n; ++factor) product.digits *= factor;
  return numeric_from_decimal(heap, product);
}

Word numeric_width_bucket(Heap& heap, Word value, Word first, Word last, Word count) {
  const int direction = compare_numerics(heap, last, first);
  check_buckets(count, value == numeric_nan || first == numeric_nan || last == numeric_nan,
                is_special_numeric(first) || is_special_numeric(last), direction == 0);
  if (compare_numerics(heap, value, first) * direction < 0) return 0;
  if (compare_numerics(heap, value, last) * direction >= 0) {
    return checked_integer(TypeId::int4, count + 1);
  }
  const Word scaled =
      multiply_numerics(heap, subtract_numerics(heap, value, first), numeric_word(count, 0));
  return numeric_payload(numeric_quotient(heap, scaled, subtract_numerics(heap, last, first))) + 1;
}

void check_series_argument(std::string_view role, Word value) {
  if (is_special_numeric(value)) {
    throw Error(sqlstate::invalid_parameter_value,
                std::string(role) + " cannot be " + (value == numeric_nan ? "NaN" : "infinity"));
  }
}

void numeric_series(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  Heap& heap = call.context.heap;
  Word value = call.arguments[0][row];
  const Word last = call.arguments[1][row];
  const Word step = call.types.size() == 3 ? call.arguments[2][row] : numeric_word(1, 0);
  check_series_argument("start value", value);
  check_series_argument("stop value", last);
  check_series_argument("step size", step);
  const int direction = numeric_sign(heap, step);
  if (direction == 0) throw_zero_step();
  while (compare_numerics(heap, value, last) * direction <= 0 && emit(&value)) {
    value = add_numerics(heap, value, step);
  }
}

}  // namespace

void add_numeric_functions(Registry& registry) {
  using enum Failure;
  using enum Rounding;
  constexpr TypeId numeric = TypeId::numeric;
  constexpr TypeId int4 = TypeId::int4;
  registry.scalar("+", {numeric, numeric}, numeric, numeric_addition, overflow).properties =
      laws::exact(laws::addition);
  registry.scalar("-", {numeric, numeric}, numeric, numeric_subtraction, overflow).properties =
      laws::exact(laws::subtraction);
  registry.scalar("*", {numeric, numeric}, numeric, numeric_multiplication, overflow).properties =
      laws::multiplication;
  Function& divide = registry.scalar("/", {numeric, numeric}, numeric, numeric_division);
  divide.properties = laws::division;
  divide.properties.tells_equals_apart = Difference::last_digits;
  registry.scalar("%", {numeric, numeric}, numeric, kernel<numeric_remainder>).properties =
      laws::remainder;
  registry.scalar("mod", {numeric, numeric}, numeric, kernel<numeric_remainder>).properties =
      laws::remainder;
  registry.scalar("div", {numeric, numeric}, numeric, kernel<numeric_quotient>).properties =
      laws::by_value();
  registry.scalar("+", {numeric}, numeric, copy_argument, never).properties = laws::by_value();
  registry.scalar("-", {numeric}, numeric, kernel<negate_numeric>, never).properties =
      laws::negation;
  registry.scalar("abs", {numeric}, numeric, kernel<absolute_numeric>, never).properties =
      laws::by_value();
  registry.scalar("sign", {numeric}, numeric, kernel<sign_as_numeric>, never).properties =
      laws::by_value();
  registry.scalar("ceil", {numeric}, numeric, kernel<round_to_whole<up>>, overflow).properties =
      laws::rounding;
  registry.scalar("floor", {numeric}, numeric, kernel<round_to_whole<down>>, overflow).properties =
      laws::rounding;
  registry.scalar("round", {numeric}, numeric, kernel<round_to_whole<nearest>>, overflow)
      .properties = laws::rounding;
  registry.scalar("round", {numeric, int4}, numeric, kernel<round_to_scale<nearest>>, overflow)
      .properties = laws::rounding;
  registry.scalar("trunc", {numeric}, numeric, kernel<round_to_whole<towards_zero>>, never)
      .properties = laws::rounding;
  registry.scalar("trunc", {numeric, int4}, numeric, kernel<round_to_scale<towards_zero>>, never)
      .properties = laws::rounding;
  registry.scalar("scale", {numeric}, int4, kernel<written_scale>, never);
  registry.scalar("min_scale", {numeric}, int4, kernel<needed_scale>, never).properties =
      laws::by_value();
  registry.scalar("trim_scale", {numeric}, numeric, kernel<trim_numeric>, never).properties =
      laws::by_value();
  registry.scalar("gcd", {numeric, numeric}, numeric, kernel<numeric_gcd_or_lcm<false>>, never)
      .properties = laws::by_value();
  registry.scalar("lcm", {numeric, numeric}, numeric, kernel<numeric_gcd_or_lcm<true>>, overflow)
      .properties = laws::by_value();
  registry.scalar("factorial", {TypeId::int8}, numeric, kernel<numeric_factorial>);
  registry
      .scalar("width_bucket", {numeric, numeric, numeric, int4}, int4, kernel<numeric_width_bucket>)
      .properties = laws::by_value();
  registry.generator("generate_series", {numeric, numeric}, numeric, numeric_series);
  registry.generator("generate_series", {numeric, numeric, numeric}, numeric, numeric_series);
}

}  // namespace kleene::engine::inline values
