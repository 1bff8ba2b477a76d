#include "eval/plan/planner.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "eval/plan/candidate_plan.h"
#include "eval/plan/liveness.h"

namespace kleene::engine::inline eval {
namespace {

// The atoms that are worth trying as the driver: of many, the smallest.
std::vector<std::size_t> possible_drivers(const Rule& rule, const PlanRequest& request) {
  constexpr std::size_t most_tried = 6;
  if (request.driver) return {*request.driver};
  std::vector<std::size_t> atoms;
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    if (rule.atoms[a].is_positive()) atoms.push_back(a);
  }
  if (request.reorder && atoms.size() > most_tried) {
    std::ranges::sort(atoms, {},
                      [&](std::size_t a) { return std::pair(request.sources[a].size(), a); });
  }
  atoms.resize(std::min(atoms.size(), request.reorder ? most_tried : 1));
  return atoms;
}

std::vector<CandidatePlan> candidate_plans(const RuleBody& body, const PlanRequest& request) {
  std::vector<CandidatePlan> candidates;
  for (const std::size_t driver : possible_drivers(body.rule, request)) {
    candidates.push_back(candidate_plan(body, request, driver, false));
    const Rows& rows = request.sources[driver];
    const bool has_constant_key = std::ranges::any_of(
        body.atoms[driver].keys,
        [](const KeyCandidate& key) { return key.needs.variables.empty() && !key.needs.risky; });
    if (has_constant_key && request.searches_driver && rows.table != nullptr &&
        rows.list == nullptr && rows.size() > 16 && rows.size() == rows.table->end()) {
      candidates.push_back(candidate_plan(body, request, driver, true));
    }
  }
  if (candidates.empty()) candidates.push_back(candidate_plan(body, request, std::nullopt, false));
  return candidates;
}

// Counts one more search against each index that the candidate lacks.
bool deserves_its_indexes(const CandidatePlan& candidate, const PlanRequest& request) {
  bool deserves = true;
  for (const auto& [atom, columns] : candidate.missing_indexes) {
    deserves = request.sources[atom].table->deserves_index(columns) && deserves;
  }
  return deserves;
}

}  // namespace

ChosenPlan choose_plan(const RuleBody& body, const PlanRequest& request) {
  std::vector<CandidatePlan> candidates = candidate_plans(body, request);
  auto best = std::ranges::min_element(candidates, {}, [](const CandidatePlan& candidate) {
    return candidate.cost + candidate.index_cost;
  });
  const auto best_once_indexed = std::ranges::min_element(candidates, {}, &CandidatePlan::cost);
  bool provisional = false;
  if (best_once_indexed->cost * 4 < best->cost) {
    provisional = !deserves_its_indexes(*best_once_indexed, request);
    if (!provisional) best = best_once_indexed;
  }
  drop_dead_variables(best->plan, body.rule, best->fanouts, request.duplicates_matter);
  return {std::move(best->plan), best->cost / std::max(best->scanned, 1.0), provisional};
}

}  // namespace kleene::engine::inline eval
