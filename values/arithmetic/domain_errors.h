// The errors for arguments outside a function's domain, which floats and numerics share.
#pragma once

#include "values/word.h"

namespace kleene::engine::inline values {

// Each raises its error unless the arguments are in the domain. A sign is -1, 0 or 1.
void check_square_root(int sign);
void check_logarithm(int sign);
void check_power(int base_sign, int exponent_sign, bool exponent_is_whole);
void check_buckets(Word count, bool has_nan, bool has_infinite_bound, bool has_equal_bounds);

}  // namespace kleene::engine::inline values
