// What a view, or a function with a fixed body, needs of a table or a view that it reads: some
// columns, and perhaps the primary key.
#pragma once

#include <cstddef>
#include <vector>

#include "database/transaction/statement_context.h"
#include "sql/bind/binder.h"

namespace kleene::engine::inline database {

// By column of `object`: whether `view` refers to it, if only as part of a whole row.
std::vector<bool> columns_read(const CatalogObject& view, const CatalogObject& object,
                               StatementContext& statement);

// The views and Datalog programs that stand in the way of dropping or retyping one of a table's
// columns.
std::vector<ObjectPointer> readers_of_column(const CatalogObject& table, std::size_t column,
                                             StatementContext& statement);

// The views with a GROUP BY that relies on the table's primary key.
std::vector<ObjectPointer> readers_of_primary_key(const CatalogObject& table,
                                                  StatementContext& statement);

}  // namespace kleene::engine::inline database
