// Joins tables to their parents, as partitions or by inheritance, and parts them again. A child is
// a table in its own right, with all of its parent's columns.
#pragma once

#include <string>
#include <vector>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// Gives a new table the parent's columns and checks, merging those that it has already.
void inherit_definitions(CatalogObject& table, const CatalogObject& parent);

// Raises an error unless the table's partition key binds.
void check_partition_key(const CatalogObject& table, StatementContext& statement);
// Raises 23514 if the partition has a row that does not belong in it.
void validate_partition(const CatalogObject& partition, StatementContext& statement);

// With a bound, the child is a partition, and gets the parent's keys and indexes that it lacks.
void adopt(ObjectId parent, ObjectId child, const std::string& bound, StatementContext& statement);
void disown(ObjectId parent, ObjectId child, StatementContext& statement);

// Gives each partition of the table, at any depth, the keys and indexes that it lacks.
void hand_down_keys(ObjectId table, StatementContext& statement);

// After a key or an index of this name was dropped from `before`, drops its partitions' like it.
void drop_handed_down_key(const CatalogObject& before, const std::string& name, bool cascade,
                          StatementContext& statement);

// Whether one of the table's parents has the column.
bool inherits_column(const CatalogObject& table, const std::string& column, const Catalog& catalog);

// Raises 42804 unless each descendant of the table still has the columns of all its parents.
void check_family_columns(ObjectId table, StatementContext& statement);

// Raises 42P16 if the column comes from a parent. `verb` is such as "drop".
void require_own_column(const CatalogObject& table, const std::string& column,
                        std::string_view verb, const Catalog& catalog);

}  // namespace kleene::engine::inline database
