// Keywords, and how to write names and strings so that the parser reads them back.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "values/text/quoting.h"

namespace kleene::engine::inline sql {

// The keywords of the SQL that Kleene runs, in lower case, for completion.
std::vector<std::string> sql_keywords();

// "a, b, c". The second quotes each name.
std::string comma_list(std::span<const std::string> items);
std::string sql_names(std::span<const std::string> names);

}  // namespace kleene::engine::inline sql
