// The words of a command's arguments. White space separates them. 'Single quotes' keep a word
// together and are removed; "double quotes" stay.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "shell/script/variables.h"

namespace kleene::shell {

// The first word as it is written, as a part of `text`. Empty if there is none.
std::string_view first_word(std::string_view text);

// The words' values, with variables replaced.
std::vector<std::string> split_words(std::string_view text, const Variables& variables);

// `text` follows a backslash in quotes, and is not empty. Removes the escape that it starts with,
// such as n, 033 or x1B, and returns its byte.
char take_escape(std::string_view& text);

}  // namespace kleene::shell
