// How to write names and strings so that an SQL parser reads them back.
#pragma once

#include <string>
#include <string_view>

namespace kleene::engine::inline values {

// The words that cannot name a table or a column without quotes, in lower case, between spaces.
std::string_view reserved_words();
bool is_reserved_word(std::string_view word);

// Adds quotes only where they are needed.
std::string sql_name(std::string_view name);
std::string sql_string(std::string_view text);

}  // namespace kleene::engine::inline values
