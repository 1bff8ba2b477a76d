#include "values/arithmetic/domain_errors.h"

#include "values/error.h"

namespace kleene::engine::inline values {

void check_square_root(int sign) {
  if (sign < 0) {
    throw Error(sqlstate::invalid_argument_for_power_function,
                "cannot take square root of a negative number");
  }
}

void check_logarithm(int sign) {
  if (sign <= 0) {
    throw Error(
        sqlstate::invalid_argument_for_log,
        sign == 0 ? "cannot take logarithm of zero" : "cannot take logarithm of a negative number");
  }
}

void check_power(int base_sign, int exponent_sign, bool exponent_is_whole) {
  constexpr std::string_view code = sqlstate::invalid_argument_for_power_function;
  if (base_sign == 0 && exponent_sign < 0) {
    throw Error(code, "zero raised to a negative power is undefined");
  }
  if (base_sign < 0 && !exponent_is_whole) {
    throw Error(code, "a negative number raised to a non-integer power yields a complex result");
  }
}

void check_buckets(Word count, bool has_nan, bool has_infinite_bound, bool has_equal_bounds) {
  constexpr std::string_view code = sqlstate::invalid_argument_for_width_bucket_function;
  if (count <= 0) throw Error(code, "count must be greater than zero");
  if (has_nan) throw Error(code, "operand, lower bound, and upper bound cannot be NaN");
  if (has_infinite_bound) throw Error(code, "lower and upper bounds must be finite");
  if (has_equal_bounds) throw Error(code, "lower bound cannot equal upper bound");
}

}  // namespace kleene::engine::inline values
