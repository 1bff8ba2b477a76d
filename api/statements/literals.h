// Turns a statement's literals into parameters, so that statements which differ only in them share
// one compiled query.
//
//   DELETE FROM edge WHERE a = 7 AND b = 'x'   ==>   DELETE FROM edge WHERE a = $1 AND b = $2
//
// It takes only a literal that is a whole operand of `=` or a whole item of an INSERT's VALUES.
// There a parameter of the literal's type means the same, or else fails to compile.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "values/type.h"

namespace kleene::engine {

struct Template {
  std::string sql;
  std::vector<Type> types;  // `unknown` for a string.
  std::vector<std::string> texts;
};

// Nothing unless the statement is a query or a data change with such literals and no parameters.
std::optional<Template> make_template(std::string_view sql);

}  // namespace kleene::engine
