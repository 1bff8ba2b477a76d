// The variances and standard deviations, which exist both exactly and in floating point.
#pragma once

#include <string_view>

namespace kleene::engine::inline values {

struct Spread {
  std::string_view name;
  bool of_sample;  // Otherwise of a whole population.
  bool is_root;
};

inline constexpr Spread spreads[] = {
    {"var_pop", false, false},   {"var_samp", true, false},   {"variance", true, false},
    {"stddev_pop", false, true}, {"stddev_samp", true, true}, {"stddev", true, true},
};

}  // namespace kleene::engine::inline values
