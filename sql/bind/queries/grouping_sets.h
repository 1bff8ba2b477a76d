// Binds the keys of GROUP BY, and spells out ROLLUP, CUBE and GROUPING SETS.
#pragma once

#include <set>
#include <vector>

#include "sql/bind/queries/targets.h"

namespace kleene::engine::inline sql {

struct GroupingSets {
  using Set = std::set<std::size_t>;  // Places in `keys`.

  std::vector<Expr> keys;  // All different.
  std::vector<Set> sets;   // With no GROUP BY, the empty set alone.
};

GroupingSets bind_grouping_sets(Scope& scope, const syntax::Select& select, Targets& targets);

}  // namespace kleene::engine::inline sql
