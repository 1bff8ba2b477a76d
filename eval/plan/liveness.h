// Finishes a plan from the knowledge of where each variable is last needed.
#pragma once

#include <span>

#include "eval/plan/plan.h"

namespace kleene::engine::inline eval {

// Drops the reads that nothing needs, and says what each step carries. If duplicates do not matter,
// a join that sets nothing becomes a test, and a DistinctStep follows where variables have died and
// more joins lie ahead. `fanouts` has each step's rows out per row in.
void drop_dead_variables(RulePlan& plan, std::span<const double> fanouts, bool duplicates_matter);

}  // namespace kleene::engine::inline eval
