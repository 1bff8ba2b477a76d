// Operators and mathematical functions on real and double precision.
#include <algorithm>

#include "values/arithmetic/domain_errors.h"
#include "values/arithmetic/float.h"
#include "values/arithmetic/integer.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

template <typename Float>
double subtract_floats(double left, double right) {
  return add_floats<Float>(left, -right);
}

template <typename Float>
double multiply_floats(double left, double right) {
  return checked_float(static_cast<Float>(left * right), std::isinf(left) || std::isinf(right),
                       left == 0 || right == 0);
}

template <typename Float>
double divide_floats(double left, double right) {
  if (right == 0 && !std::isnan(left)) throw_division_by_zero();
  return checked_float(static_cast<Float>(left / right), std::isinf(left),
                       left == 0 || std::isinf(right));
}

double negate_float(double x) { return -x; }
double absolute_float(double x) { return std::abs(x); }
double float_ceiling(double x) { return std::ceil(x); }
double float_floor(double x) { return std::floor(x); }
double round_float(double x) { return std::rint(x); }
double truncate_float(double x) { return std::trunc(x); }
double float_sign(double x) { return three_way(x, 0.0); }
double float_cube_root(double x) { return std::cbrt(x); }
double float_erf(double x) { return std::erf(x); }
double float_erfc(double x) { return std::erfc(x); }

double float_square_root(double x) {
  check_square_root(compare_floats(x, 0));
  return std::sqrt(x);
}

double float_exp(double x) { return checked_float(std::exp(x), std::isinf(x), std::isinf(x)); }

double float_ln(double x) {
  check_logarithm(compare_floats(x, 0));
  return std::log(x);
}

double float_log10(double x) {
  check_logarithm(compare_floats(x, 0));
  return std::log10(x);
}

double float_power(double base, double exponent) {
  const double result = std::pow(base, exponent);
  if (std::isnan(base) || std::isnan(exponent)) return result;
  check_power(three_way(base, 0.0), three_way(exponent, 0.0), std::floor(exponent) == exponent);
  const bool infinite = std::isinf(base) || std::isinf(exponent);
  return checked_float(result, infinite, infinite || base == 0);
}

double float_gamma(double x) {
  const double result = std::tgamma(x);
  if (std::isnan(result) && !std::isnan(x)) throw_float_overflow();
  return checked_float(result, std::isinf(x), false);
}

double float_log_gamma(double x) {
  int sign = 0;
  return checked_float(::lgamma_r(x, &sign), std::isinf(x));
}

Word float_width_bucket(double x, double first, double last, Word count) {
  check_buckets(count, std::isnan(x) || std::isnan(first) || std::isnan(last),
                std::isinf(first) || std::isinf(last), first == last);
  if (first < last ? x < first : x > first) return 0;
  if (first < last ? x >= last : x <= last) return checked_integer(TypeId::int4, count + 1);
  const double share = std::isinf(last - first) ? (x / 2 - first / 2) / (last / 2 - first / 2)
                                                : (x - first) / (last - first);
  return std::min(static_cast<Word>(static_cast<double>(count) * share), count - 1) + 1;
}

template <typename Float>
void add_float_arithmetic(Registry& registry, TypeId left, TypeId right) {
  const TypeId result = std::max(left, right);
  registry.scalar("+", {left, right}, result, kernel<add_floats<Float>>, Failure::overflow)
      .properties = laws::addition;
  registry.scalar("-", {left, right}, result, kernel<subtract_floats<Float>>, Failure::overflow)
      .properties = laws::subtraction;
  registry.scalar("*", {left, right}, result, kernel<multiply_floats<Float>>, Failure::overflow)
      .properties = laws::multiplication;
  registry.scalar("/", {left, right}, result, kernel<divide_floats<Float>>).properties =
      laws::division;
}

}  // namespace

void add_float_functions(Registry& registry) {
  using enum TypeId;
  using enum Failure;
  add_float_arithmetic<float>(registry, float4, float4);
  add_float_arithmetic<double>(registry, float8, float8);
  add_float_arithmetic<double>(registry, float4, float8);
  add_float_arithmetic<double>(registry, float8, float4);
  for (const TypeId id : {float4, float8}) {
    registry.scalar("+", {id}, id, copy_argument, never);
    registry.scalar("-", {id}, id, kernel<negate_float>, never).properties = laws::negation;
    registry.scalar("abs", {id}, id, kernel<absolute_float>, never).properties = laws::by_value();
  }
  registry.scalar("ceil", {float8}, float8, kernel<float_ceiling>, never).properties =
      laws::rounding;
  registry.scalar("floor", {float8}, float8, kernel<float_floor>, never).properties =
      laws::rounding;
  registry.scalar("round", {float8}, float8, kernel<round_float>, never).properties =
      laws::rounding;
  registry.scalar("trunc", {float8}, float8, kernel<truncate_float>, never).properties =
      laws::rounding;
  registry.scalar("sign", {float8}, float8, kernel<float_sign>, never).properties =
      laws::by_value();
  registry.scalar("sqrt", {float8}, float8, kernel<float_square_root>).properties =
      laws::by_value();
  registry.scalar("|/", {float8}, float8, kernel<float_square_root>).properties = laws::by_value();
  // The C library does not round these correctly, so their last digit may fall as the argument
  // grows.
  registry.scalar("cbrt", {float8}, float8, kernel<float_cube_root>, never).properties =
      laws::by_value();
  registry.scalar("exp", {float8}, float8, kernel<float_exp>).properties = laws::by_value();
  registry.scalar("ln", {float8}, float8, kernel<float_ln>).properties = laws::by_value();
  registry.scalar("log10", {float8}, float8, kernel<float_log10>).properties = laws::by_value();
  registry.scalar("power", {float8, float8}, float8, kernel<float_power>).properties =
      laws::by_value();
  registry.scalar("erf", {float8}, float8, kernel<float_erf>, never);
  registry.scalar("erfc", {float8}, float8, kernel<float_erfc>, never);
  registry.scalar("gamma", {float8}, float8, kernel<float_gamma>);
  registry.scalar("lgamma", {float8}, float8, kernel<float_log_gamma>);
  registry.scalar("width_bucket", {float8, float8, float8, int4}, int4, kernel<float_width_bucket>);
}

// Every type's overloads must be in the registry by now.
void add_mathematical_aliases(Registry& registry) {
  registry.alias("@", "abs");
  registry.alias("ceiling", "ceil");
  registry.alias("||/", "cbrt");
  registry.alias("log", "log10");
  registry.alias("^", "power");
  registry.alias("pow", "power");
}

}  // namespace kleene::engine::inline values
