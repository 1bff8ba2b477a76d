// Defines a table's columns, and computes its rows anew when they change.
#pragma once

#include <cstddef>
#include <span>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

// A column's name, type and NOT NULL. The rest needs the table: see `set_column_value`.
ColumnDefinition column_from(const syntax::ColumnClause& clause, StatementContext& statement);

// Raises an error for a type that no table can hold.
void require_storable(const Field& column);

// Gives a column the default, identity or generating expression of `clause`, or a serial's default.
// The table must be in the catalog, though perhaps not yet with this column.
void set_column_value(CatalogObject& table, std::size_t column, const syntax::ColumnClause& clause,
                      StatementContext& statement);

// The values that leave every row as it is: variable `i` for column `i`.
std::vector<Expr> same_columns(const CatalogObject& table);

// Gives the table new rows in place of its own, with one of `values` per column that it now has.
// Variable `i` is column `i` of the old rows.
void rewrite_rows(CatalogObject& table, std::span<const Expr> values, StatementContext& statement);

// Raises 23502 if a NOT NULL column holds a NULL.
void validate_not_null(const CatalogObject& table, std::size_t column);
// Raises 23502 or 23514 if a column holds a value that its domain does not allow.
void validate_domains(const CatalogObject& table, StatementContext& statement);

}  // namespace kleene::engine::inline database
