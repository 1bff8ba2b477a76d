// Reads the rows of a table or a materialized view. A parent's include those of its descendants.
#pragma once

#include <span>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// Raises 0A000 unless the object has rows that Kleene can give.
void require_readable(const CatalogObject& object);

// Adds steps to `plan` that fill `slots`, one for each of the object's columns.
Range read_stored_rows(Scope& scope, const ObjectPointer& object, bool only,
                       std::span<const Slot> slots, QueryPlan& plan);

// The 0A000 error for a column that Kleene cannot generate.
std::optional<Error> refusal_to_read(const CatalogObject& table, const ColumnDefinition& column);
// `value` itself, or else an expression that raises that error if it is computed.
Expr readable_column(Binder& binder, const CatalogObject& table, const ColumnDefinition& column,
                     Expr value);

// The tables that hold the rows of `table`. A partitioned one with no partition counts as one.
// Raises 0A000 if one is a foreign table.
std::vector<ObjectPointer> tables_holding(const Catalog& catalog, const ObjectPointer& table,
                                          bool only);

}  // namespace kleene::engine::inline sql
