// The digits of Arrow's widest decimal, to and from text.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace kleene::engine::inline storage::arrow {

inline constexpr int most_decimal256_digits = 76;

// In two's complement, with the least significant part first.
using Int256 = std::array<std::uint64_t, 4>;

std::string integer_text(Int256 value);

// `number` times 10^scale. It is a numeric's text form, with at most `scale` digits after its
// point, and the result must fit.
Int256 scaled_digits(std::string_view number, int scale);

}  // namespace kleene::engine::inline storage::arrow
