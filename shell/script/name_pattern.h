// psql's patterns for the names of objects, such as hr.staff_*.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kleene::shell {

// Each part is a regular expression for SQL's ~ that matches a whole name.
struct NamePattern {
  // Outside double quotes, letters fold to lower case, * is any text, ? is any character, a dot
  // ends the schema, and the other signs but $ mean what they do in a regular expression.
  explicit NamePattern(std::string_view text);

  std::optional<std::string> schema;
  std::string name;
};

}  // namespace kleene::shell
