// Translates PostgreSQL's regular expressions to RE2's, and SIMILAR TO's patterns to PostgreSQL's.
#pragma once

#include <string>
#include <string_view>

#include "values/error.h"

namespace kleene::engine {

struct Re2Pattern {
  std::string text;
  // POSIX takes the longest match. With a non-greedy quantifier, Perl's rules come closer.
  bool prefers_longest = true;
};

// `flags` are the letters that the regexp_ functions take; "g" is left to the caller. Raises 0A000
// for back references and lookaround, which RE2 lacks.
Re2Pattern translate_regex(std::string_view pattern, std::string_view flags);

std::string similar_to_regex(std::string_view pattern, std::string_view escape);

// Raises 22025 unless the text of an ESCAPE clause has at most one character.
void check_escape(std::string_view escape);

Error invalid_regex(std::string_view reason);

}  // namespace kleene::engine
