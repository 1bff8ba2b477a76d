// Binds queries and their clauses to plans.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// A SELECT, VALUES or set operation nested in `outer`. For a whole statement, `outer` is a new
// Scope of the Binder.
QueryPlan bind_query(Scope& outer, const syntax::Query& query);

// The same, but an output that is an untyped literal stays `unknown`, for its reader to cast.
QueryPlan bind_untyped_query(Scope& outer, const syntax::Query& query);

// Puts the CTEs in `scope`. Returns the steps that must open the query's plan: there are none
// unless it is nested in another.
std::vector<Step> bind_with(Scope& scope, const syntax::With& with);

// Adds the item's steps to `plan`, and its ranges to `scope`.
void bind_from_item(Scope& scope, const syntax::FromItem& item, QueryPlan& plan);

// Adds a Join of `joined` to `plan`, and returns the new slots that hold its outputs.
std::vector<Slot> join_plan(Scope& scope, PlanId joined, QueryPlan& plan);

// A select list or a RETURNING list, with stars expanded and columns named. Literals stay untyped.
std::vector<NamedExpr> bind_items(Scope& scope, std::span<const syntax::SelectItem> items,
                                  const Clause& clause);

// Raises 42601 unless a row of VALUES has that many entries.
void check_row_length(std::span<const syntax::Expr> row, std::size_t length);

// The given rows, in order. Each value already has its column's type.
QueryPlan values_plan(Scope& scope, std::span<const Field> columns,
                      std::vector<std::vector<Expr>> rows);

// A subquery that reads no outer value runs only once. So a volatile plan in a function's body is
// made to read `Binder::call`, and runs again for each call.
void tie_to_call(Binder& binder, QueryPlan& plan);

}  // namespace kleene::engine::inline sql
