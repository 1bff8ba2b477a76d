// Orders a rule's body greedily from a given driver, and estimates what that order costs.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "eval/plan/planner.h"

namespace kleene::engine::inline eval {

// Costs are in rows handled.
struct CandidatePlan {
  RulePlan plan;                // It reads every column, and carries no variable yet.
  std::vector<double> fanouts;  // Per step: rows out per row in.
  double scanned = 1;
  double cost = 0;
  double index_cost = 0;  // Of building `missing_indexes`.
  std::vector<std::pair<std::size_t, std::vector<ColumnId>>> missing_indexes;  // By atom.
};

// If `searches`, an index finds the driver's rows from its constant keys.
CandidatePlan candidate_plan(const RuleBody& body, const PlanRequest& request,
                             std::optional<std::size_t> driver, bool searches);

}  // namespace kleene::engine::inline eval
