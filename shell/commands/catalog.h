// The database's objects as the describing commands see them, and finding them by pattern.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/connection.h"

namespace kleene::shell {

struct CatalogEntry {
  std::string schema;
  std::string name;
  std::string full_name;  // As the library spells it: with its schema, unless that is public.
  std::string kind;
  std::string parent;     // The table of an index, a trigger, a rule, a policy or a partition.
  std::string arguments;  // These two are a function's.
  std::string result;
  std::string definition;
  std::vector<Column> columns;
  bool is_visible = true;  // Its name alone finds it.
};

// In the order of their full names.
std::vector<CatalogEntry> catalog_entries(Connection& connection);

// Keeps the entries that match. Unless the pattern has a schema, those are visible ones.
void keep_matching(std::vector<CatalogEntry>& entries, std::optional<std::string_view> pattern,
                   Connection& connection);

}  // namespace kleene::shell
