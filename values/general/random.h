// Random numbers. The generator is PostgreSQL's, xoroshiro128**, so a seed gives the same numbers.
#pragma once

#include <cstdint>

#include "values/context.h"

namespace kleene::engine::inline values {

// The connection's next random number, which `setseed` makes repeatable.
std::uint64_t random_bits(Context& context);

// Bits from the operating system, which no seed affects.
std::uint64_t unpredictable_bits();

}  // namespace kleene::engine::inline values
