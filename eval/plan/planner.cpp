#include "eval/plan/planner.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "eval/plan/candidate_plan.h"
#include "eval/plan/early_expressions.h"
#include "eval/plan/liveness.h"
#include "eval/plan/lookup.h"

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
  if (request.options().reorder_joins && atoms.size() > most_tried) {
    std::ranges::sort(atoms, {},
                      [&](std::size_t a) { return std::pair(request.sources[a].size(), a); });
  }
  atoms.resize(std::min(atoms.size(), request.options().reorder_joins ? most_tried : 1));
  return atoms;
}

std::vector<CandidatePlan> candidate_plans(const RuleBody& body, const PlanRequest& request,
                                           std::size_t sampled_rows = 0);

double total_cost(const CandidatePlan& candidate) { return candidate.cost + candidate.index_cost; }

// The ways to find a driver's rows other than to scan them.
std::vector<PlanStart> searches_for(std::size_t driver, const RuleBody& body,
                                    const PlanRequest& request) {
  using enum PlanStart::Method;
  const Rows& rows = request.sources[driver];
  const RuleBody::AtomFacts& facts = body.atoms[driver];
  if (!request.searches_driver || rows.table == nullptr || rows.list != nullptr ||
      facts.is_last_round || rows.size() <= 2 * search_cost(request.options()) ||
      rows.size() != rows.table->end()) {
    return {};
  }
  std::vector<PlanStart> starts;
  const bool has_terms = !facts.keys.empty() || !facts.bounds.empty() || !facts.probes.empty();
  if (has_terms) starts.push_back({driver, search});
  const auto is_optional = [](const Atom& atom) { return atom.mode == AtomMode::optional; };
  if (request.readers.first_rows != nullptr ||
      (has_terms && std::ranges::any_of(body.rule.atoms, is_optional))) {
    starts.push_back({driver, join});
  }
  for (std::size_t s = 0; s < body.semi_joins.size() && request.options().probes; ++s) {
    const SemiJoin& source = body.semi_joins[s];
    if (source.outer.atom != driver || request.sources[source.inner].table == nullptr) continue;
    const std::vector<CandidatePlan> ways = candidate_plans(
        *source.body,
        {.sources = request.sources.subspan(source.inner, 1), .runtime = request.runtime});
    const CandidatePlan& way = *std::ranges::min_element(ways, {}, &CandidatePlan::cost);
    starts.push_back({driver, semi_join, s, way.rows, way.cost});
  }
  return starts;
}

std::vector<CandidatePlan> candidate_plans(const RuleBody& body, const PlanRequest& request,
                                           std::size_t sampled_rows) {
  std::vector<CandidatePlan> candidates;
  const auto add = [&](PlanStart start) {
    start.sampled_rows = sampled_rows;
    for (const bool builds_ordered : {false, true}) {
      start.builds_ordered = builds_ordered;
      std::optional<CandidatePlan> candidate = candidate_plan(body, request, start);
      if (!candidate) return;
      candidates.push_back(std::move(*candidate));
      if (!candidates.back().wants_ordered_index) return;
    }
  };
  for (const std::size_t driver : possible_drivers(body.rule, request)) {
    add({driver});
    std::ranges::for_each(searches_for(driver, body, request), add);
  }
  if (candidates.empty()) add({});
  return candidates;
}

// Counts one more search against each hash index that the candidate lacks.
bool deserves_hash_indexes(const CandidatePlan& candidate, const PlanRequest& request) {
  bool deserves = true;
  for (const auto& [atom, columns] : candidate.missing_indexes) {
    deserves = request.sources[atom].table->deserves_index(columns) && deserves;
  }
  return deserves;
}

// An ordered index is built once going without it has cost as much as that would.
bool deserves_ordered_indexes(const CandidatePlan& candidate, const PlanRequest& request,
                              double saving) {
  bool deserves = true;
  for (const auto& [atom, order] : candidate.missing_orders) {
    const Table& table = *request.sources[atom].table;
    const double cost = sort_cost_per_row(request.options()) * table.end();
    deserves = table.add_saving(order, saving) >= cost && deserves;
  }
  return deserves;
}

}  // namespace

ChosenPlan choose_plan(const RuleBody& body, const PlanRequest& request) {
  std::vector<CandidatePlan> candidates = candidate_plans(body, request);
  CandidatePlan* best = &*std::ranges::min_element(candidates, {}, total_cost);
  // Planning costs a small part of this much work.
  const double much_work = 8.0 * request.options().parallel_rows;
  ChosenPlan chosen;
  const std::size_t joined = std::ranges::count_if(body.rule.atoms, &Atom::is_positive);
  if (request.options().sampling && request.options().reorder_joins &&
      (joined > 2 || (joined == 2 && !request.driver))) {
    const double measurements = static_cast<double>(candidates.size() * joined * joined);
    const double work = best->cost + request.total_work;
    if (best->worst_cost + request.total_work >= much_work * (1 + measurements / 64)) {
      const double affordable = std::clamp(work / measurements / 8, 1024.0, 1e6);
      candidates = candidate_plans(body, request, static_cast<std::size_t>(affordable));
      best = &*std::ranges::min_element(candidates, {}, total_cost);
      best->worst_cost = best->cost;
    }
    chosen.review_after = std::max(much_work, 3 * (best->cost + request.total_work));
  }
  for (const bool ordered : {false, true}) {
    CandidatePlan* once_indexed = best;
    for (CandidatePlan& candidate : candidates) {
      if (candidate.missing_orders.empty() == ordered) continue;
      if (candidate.cost < once_indexed->cost) once_indexed = &candidate;
    }
    if (once_indexed->cost * (ordered ? 2 : 4) >= best->cost) continue;
    const double saving = (best->cost + request.work_done) * (1 - once_indexed->cost / best->cost);
    if (ordered ? deserves_ordered_indexes(*once_indexed, request, saving)
                : deserves_hash_indexes(*once_indexed, request)) {
      best = once_indexed;
    } else if (!ordered) {
      chosen.provisional = true;
    }
  }
  if (best->wants_ordered_index || std::ranges::any_of(candidates, [&](const CandidatePlan& other) {
        return !other.missing_orders.empty() && other.cost * 2 < best->cost;
      })) {
    chosen.review_after = std::max(much_work, request.total_work / 4);
  }
  chosen.worst_per_row = std::max(best->worst_cost, best->cost) / std::max(best->scanned, 1.0);
  if (request.options().early_expressions) compute_early(best->plan, best->fanouts);
  drop_dead_variables(best->plan, best->fanouts, request.duplicates_matter);
  chosen.plan = std::move(best->plan);
  chosen.work_per_row = best->cost / std::max(best->scanned, 1.0);
  return chosen;
}

}  // namespace kleene::engine::inline eval
