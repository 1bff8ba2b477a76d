// The database's objects as commands and completion see them, and finding them by name or pattern.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kleene/connection.h"

namespace kleene::shell {

inline constexpr std::string_view program_kind = "Datalog program";

struct CatalogEntry {
  // These two have the schema in front, unless it is public. The first is the library's spelling.
  std::string full_name() const;
  std::string sql_name() const;
  // Whether a query can read it.
  bool has_rows() const;
  // Whether its name belongs to its table, and not to its schema.
  bool is_attachment() const;

  std::string schema = "public";
  std::string name;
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

// Leaves out those that have a local relation's full name, and keeps the order.
void add_foreign_entries(std::vector<CatalogEntry>& entries, std::vector<CatalogEntry> foreign);

// Keeps the entries that match. Unless the pattern has a schema, those are visible ones.
void keep_matching(std::vector<CatalogEntry>& entries, std::string_view pattern);

// The materialized view that `written` names in SQL or, failing that, as a proof prints a name:
// with no quotes. If there is none, the entry has just the name, for the library to refuse.
CatalogEntry view_named(Connection& connection, std::string_view written);

}  // namespace kleene::shell
