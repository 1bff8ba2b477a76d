// Computes a costly expression before the joins that multiply its rows, if it reads nothing of
// theirs.
//
//   a(x) > b(y) > test y ~~ lower(x)    ==>    a(x) > v = lower(x) > b(y) >
//                                              test y ~~ coalesce(v, lower(x))
//
// The joins may drop a row for which it fails. So an error leaves `v` NULL, and is raised again
// only if the row comes through.
#pragma once

#include <vector>

#include "eval/plan/plan.h"

namespace kleene::engine::inline eval {

// `fanouts` has each step's rows out per row in, and gains those of the new steps.
void compute_early(RulePlan& plan, std::vector<double>& fanouts);

// A costly expression of one column of a joined atom. It cannot come before its join, so where the
// join finds the same rows many times, its results are remembered instead.
struct LookedUpExpression {
  const Expr* expr = nullptr;
  std::size_t atom = 0;
};
std::vector<LookedUpExpression> looked_up_expressions(const RulePlan& plan);

}  // namespace kleene::engine::inline eval
