// Reads the switches and numbers that commands and options take. A bad one raises 22023, with the
// `name` of what it was meant for.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace kleene::shell {

// In any case: on, off, 1, 0, or the start of true, false, yes or no.
bool read_switch(std::string_view name, std::string_view text);

std::size_t read_count(std::string_view name, std::string_view text, std::size_t least = 0);

double read_seconds(std::string_view name, std::string_view text);

std::string in_lower_case(std::string_view text);

}  // namespace kleene::shell
