// Binds the expressions that the catalog keeps for a table. In all of them variable `i` is the
// table's column `i`.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sql/bind/binder.h"

namespace kleene::engine::inline sql {

// The value that a column gets unasked: its default, or what generates it, or NULL.
Expr bind_column_value(Binder& binder, const CatalogObject& table, std::size_t column);
Expr bind_column_value(Binder& binder, const CatalogObject& table, std::size_t column,
                       const syntax::Expr& value);

// A CHECK constraint, or the predicate of an index.
Expr bind_row_condition(Binder& binder, const CatalogObject& table, std::string_view sql);
Expr bind_row_condition(Binder& binder, const CatalogObject& table, const syntax::Expr& condition,
                        std::string_view clause);

Expr bind_index_key(Binder& binder, const CatalogObject& table, const syntax::Expr& key);
Expr bind_index_predicate(Binder& binder, const CatalogObject& table,
                          const syntax::Expr& predicate);

struct BoundIndex {
  std::vector<Expr> keys;
  std::optional<Expr> predicate;
};
BoundIndex bind_index(Binder& binder, const CatalogObject& table, const IndexDefinition& index);

// A plain index is only recorded, but a value such as 'now' must not get into one. This gives a
// condition that always holds, and computes each part of the index that casts text to a date.
std::optional<Expr> bind_clock_check(Binder& binder, const CatalogObject& table,
                                     const IndexDefinition& index);

// `expr`, with `row[i]` in place of column `i`.
Expr on_row(Expr expr, std::span<const Expr> row);

}  // namespace kleene::engine::inline sql
