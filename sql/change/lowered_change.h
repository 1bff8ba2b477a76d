// How a program's output describes a change to a table.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include <vector>
#include "storage/catalog/objects.h"

namespace kleene::engine::inline sql {

// Each row of the output inserts, updates or deletes one row of the table.
struct LoweredChange {
  ObjectPointer table;
  std::size_t output = 0;

  // Whether the output starts with the new row, complete with defaults and generated columns.
  bool has_new_row = false;
  // The column with the RowId of the row that is replaced or deleted. NULL there inserts.
  std::optional<std::size_t> row_id;
  // A column that is true where the new row is to be ignored.
  std::optional<std::size_t> deletes;

  // The new rows need only pass NOT NULL and CHECK, as those that ON CONFLICT turns away must.
  bool only_checks = false;

  // "MERGE" or "ON CONFLICT DO UPDATE", which may not reach one row twice; otherwise empty.
  std::string once_only;
  std::string arbiter;   // The index on which ON CONFLICT DO UPDATE matches rows.
  bool is_main = false;  // Its rows are the count in the command tag.

  // What decides which triggers and rules would fire.
  ObjectPointer named;  // The table that the statement names: `table`, or an ancestor of it.
  Events events = 0;
  std::vector<std::string> assigned;  // The columns that an update sets.
};

}  // namespace kleene::engine::inline sql
