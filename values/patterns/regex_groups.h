// Divides a match among a regular expression's groups. Of the paths through the program that read
// just that text, the one that takes the first way at the earliest fork wins.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "values/patterns/regex_program.h"

namespace kleene::engine::inline values {

// Returns the slots of the program's marks: npos for a group that took no part.
std::vector<std::size_t> mark_groups(const RegexProgram& program, std::string_view text,
                                     MatchSpan match);

}  // namespace kleene::engine::inline values
