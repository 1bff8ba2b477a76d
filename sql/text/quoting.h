// Keywords, and how to write names and strings so that the parser reads them back.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine {

// The keywords of the SQL that Kleene runs, in lower case, for completion.
std::vector<std::string> sql_keywords();

// Whether a word, in lower case, cannot name a table or a column without quotes.
bool is_reserved_word(std::string_view word);

// For keywords: it changes ASCII letters only.
std::string upper_case(std::string_view words);

// Adds quotes only where they are needed.
std::string sql_name(std::string_view name);
// "a, b, c". The second quotes each name.
std::string comma_list(std::span<const std::string> items);
std::string sql_names(std::span<const std::string> names);
std::string sql_string(std::string_view text);

}  // namespace kleene::engine
