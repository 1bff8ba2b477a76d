// The four operations on batches of numerics. They compute in 128 bits where that will do, and
// store the results that do not fit a word many at a time.
#pragma once

#include "values/function.h"

namespace kleene::engine::inline values {

extern const Kernel numeric_addition;
extern const Kernel numeric_subtraction;
extern const Kernel numeric_multiplication;
extern const Kernel numeric_division;

}  // namespace kleene::engine::inline values
