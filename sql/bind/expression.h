// Binds expressions: resolves their names, and makes every cast explicit.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "sql/bind/coercion.h"
#include "sql/bind/scope.h"
#include "sql/bind/types.h"

namespace kleene::engine::inline sql {

// A string, a NULL or a parameter has type `unknown` until it is cast.
Expr bind_expr(Scope& scope, const syntax::Expr& expr, const Clause& clause);

// A boolean. Raises 42804 for anything else.
Expr bind_condition(Scope& scope, const syntax::Expr& expr, const Clause& clause);

// An argument of LIMIT, OFFSET or a window's frame: it may not read the query's own rows.
Expr bind_invariant(Scope& scope, const syntax::Expr& expr, std::string_view clause);
// The same, as a bigint.
Expr bind_row_count(Scope& scope, const syntax::Expr& expr, std::string_view clause);

// An expression over one row, to be evaluated by itself: variable `i` is `columns[i]`,
// which `table` may qualify. `clause` names the place in errors. It may hold no subquery.
Expr bind_row_expr(Binder& binder, const syntax::Expr& expr, std::string_view clause,
                   const std::string& table = {}, std::span<const Field> columns = {});

// The subquery of `SET (a, b) = (SELECT ...)`: one expression per column of its one row.
std::vector<Expr> bind_row_subquery(Scope& scope, const syntax::Query& query);

}  // namespace kleene::engine::inline sql
