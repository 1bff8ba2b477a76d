// Reads a row as \why and \subscribe print one, such as reach("a", 2, null), as SQL.
#pragma once

#include <string>
#include <string_view>

namespace kleene::shell {

// `line` without the branches of a proof or the sign of a change before the row, and without the
// number of a rule after it.
std::string_view without_row_marks(std::string_view line);

// `list` starts with a parenthesis. Its values that SQL would not take, such as "text", NaN and
// [1, nil], become string literals, and the others stay as they are.
std::string printed_values_as_sql(std::string_view list);

// A long value is printed as its start and three dots.
bool may_be_cut(std::string_view printed);
std::string_view before_cut(std::string_view printed);

}  // namespace kleene::shell
