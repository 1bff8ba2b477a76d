// Gives a view's table on the server its columns and indexes. A table that exists is altered, and
// never made again, so that the grants and indexes that others have added survive.
#pragma once

#include <string>
#include <vector>

#include "postgres/follow/options.h"
#include "postgres/follow/ownership.h"
#include "postgres/server/text.h"

namespace kleene::postgres {

struct TableColumn {
  std::string name;
  std::string type;  // As the server spells it.
  enum class Hash : std::uint8_t { none, of_value, of_text } hash = Hash::none;
};

// Raises 0A000 if the view has a column that no table can have.
void check_storable(const host::ViewOutline& view);

// Returns the table's columns.
std::vector<TableColumn> define_table(Client& client, const host::ViewOutline& view,
                                      const OwnObjects& own, const FollowOptions& options);

// A view's rows have no key, and may be too wide for an index or hold NULLs. So they are found by
// an index on this hash of them. `values` has the SQL of each column.
std::string row_hash(const std::vector<TableColumn>& columns,
                     const std::vector<std::string>& values);
host::IndexOutline row_index(const std::string& table, const std::vector<TableColumn>& columns);

// These two leave the table with the `wanted` indexes, and those that no follower made.
void drop_unwanted_indexes(Client& client, const host::Name& table,
                           const std::vector<host::IndexOutline>& wanted);
void create_missing_indexes(Client& client, const host::Name& table,
                            const std::vector<host::IndexOutline>& wanted);

}  // namespace kleene::postgres
