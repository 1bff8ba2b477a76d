// Resolves the names of columns, and names the columns of results.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// Adds a column of a range to `Binder::references`.
void note_reference(Binder& binder, const Expr& column);

// A column, or a range's whole row.
Expr bind_column(Scope& scope, const syntax::ColumnRef& reference, int offset);

// Whether a bare `name` is a column of the scope's own FROM.
bool has_column(const Scope& scope, const std::string& name);

// The columns that `*` or `t.*` stands for.
std::vector<NamedExpr> expand_star(Scope& scope, const syntax::ColumnRef& reference, int offset);

// A record of the values. Fields with empty names are known by their places.
Expr row_expr(std::vector<NamedExpr> fields);

// What PostgreSQL calls the result column for `written`, which was bound to `bound`.
std::string column_name(const Plans& plans, const syntax::Expr& written, const Expr& bound);

// Renames the first columns. `owner` is `table "t"` or the like, for the error if there are too
// few.
void rename_columns(std::span<NamedExpr> columns, std::span<const std::string> names,
                    const std::string& owner);

}  // namespace kleene::engine::inline sql
