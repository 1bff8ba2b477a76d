// Parses PostgreSQL's regular expressions, and translates SIMILAR TO's patterns to them.
#pragma once

#include <string>
#include <string_view>

#include "values/error.h"
#include "values/patterns/regex_tree.h"

namespace kleene::engine::inline values {

// Raises 54000 for a pattern that is too long.
void check_regex_length(std::string_view pattern);

// `flags` are the letters that the regexp_ functions take; "g" is left to the caller. Raises 2201B
// for a fault, and 0A000 for back references and lookaround.
RegexTree parse_regex(std::string_view pattern, std::string_view flags, Alphabet alphabet);

std::string similar_to_regex(std::string_view pattern, std::string_view escape);

// Raises 22025 unless the text of an ESCAPE clause has at most one character.
void check_escape(std::string_view escape);

Error invalid_regex(std::string_view reason);
inline constexpr std::string_view regex_too_complex = "regular expression is too complex";

}  // namespace kleene::engine::inline values
