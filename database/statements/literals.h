// Splits a statement's text into its literals and the rest, by which the plan cache looks it up.
// Which of the literals a plan depends on is decided when it is compiled (sql/bind/lifting.h).
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sql/bind/lifted_literal.h"

namespace kleene::engine::inline database {

struct StatementShape {
  std::string key;  // The text, with only the type of each literal.
  std::vector<WrittenLiteral> literals;
};

// Takes out plain decimal numbers, with their signs, and strings in one pair of quotes. It takes
// none from a statement with parameters, or from one that is not valid text.
StatementShape shape_of(std::string_view sql);

}  // namespace kleene::engine::inline database
