// Changing the case of text, one character at a time, as PostgreSQL does in the locale C.UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace kleene::engine::inline values {

std::string to_lower_case(std::string_view text);
std::string to_upper_case(std::string_view text);
// The first letter of each run of letters and digits in upper case, and the rest in lower.
std::string to_initial_capitals(std::string_view text);

}  // namespace kleene::engine::inline values
