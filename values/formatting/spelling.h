// The spellings that the formats of numbers and of dates share.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace kleene::engine::inline values {

// In capitals. `number` is from 1 to 3999.
std::string roman_numeral(std::int64_t number);

// "st", "nd", "rd" or "th".
std::string_view ordinal_suffix(std::int64_t number);

// Removes `keyword`, as it is or in lower case, from the start of `format`, and returns it as
// written. Empty if it is not there.
std::string_view take_format_keyword(std::string_view& format, std::string_view keyword);

// Removes the literal text that starts a format, a quoted string or else one character, and
// returns what it stands for.
std::string take_format_literal(std::string_view& format);

}  // namespace kleene::engine::inline values
