// Takes filters apart, and out of correlated plans, so that those become plain atoms.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sql/logical/plan.h"

namespace kleene::engine::inline sql {

// A Filter that reads no lazy slot.
bool is_plain_filter(const Plans& plans, const Step& step);

// The subquery, if `condition` is EXISTS or NOT EXISTS and nothing else.
const Subquery* existence_test(const Plans& plans, const Expr& condition);

// The conditions that all hold exactly when `condition` is true, with NOT moved inward.
std::vector<Expr> conjuncts_of(const Expr& condition);

// A correlated plan as an uncorrelated one, and the conditions that tie it to the outer row.
struct Decorrelated {
  std::vector<Step> steps;
  std::vector<Expr> conditions;
};

// Succeeds if outer slots are read only by plain filters at the end of the plan.
std::optional<Decorrelated> lift_correlation(const Plans& plans, const QueryPlan& plan,
                                             FunctionRef<bool(Slot)> is_outer);

// If the steps only filter one relation, moves their filters to the conditions too. An atom can
// then probe an index of that relation, with nothing computed first.
void lift_filters(const Plans& plans, Decorrelated& plan);

}  // namespace kleene::engine::inline sql
