// Groups a query's rows, and makes the rest of the query read the groups.
#pragma once

#include <optional>

#include "sql/bind/queries/targets.h"

namespace kleene::engine::inline sql {

// Adds the steps of GROUP BY and HAVING. The targets, and the scope's windows and set-returning
// calls, then read keys where they read columns; a column that is no key raises 42803.
void add_grouping(Scope& scope, const syntax::Select& select, Targets& targets,
                  std::optional<Expr> having, QueryPlan& plan);

}  // namespace kleene::engine::inline sql
