// Chooses how to find one atom's rows, given the variables that earlier steps have set.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "eval/plan/planner.h"

namespace kleene::engine::inline eval {

// How an ordered index narrows the rows that have the lookup's keys.
struct RangeLookup {
  IndexOrder order;
  bool is_built = true;
  const BoundCandidate* lower = nullptr;
  const BoundCandidate* upper = nullptr;
  const BoundCandidate* pattern = nullptr;
  const BoundCandidate* reach = nullptr;
  std::optional<FirstRowsSearch> first_rows;
};

// Costs are in rows handled for each input row.
struct Lookup {
  std::size_t atom = 0;
  std::vector<ColumnId> columns;
  std::vector<const KeyCandidate*> candidates;  // By column. Null where its variable is set.
  double fanout = 0;
  double cost = 0;
  std::optional<RangeLookup> range;
  const ProbeCandidate* probes = nullptr;
  bool wants_ordered_index = false;  // One that it was not allowed to build would do better.

  bool has_keys() const { return !columns.empty() || probes != nullptr; }
};

struct LookupRules {
  bool risky_keys = false;      // It may evaluate what can fail.
  bool builds_ordered = false;  // It may use an ordered index that does not exist yet.
  bool may_stop_early = false;  // It may be the plan's one FirstRowsSearch.
  bool is_scan = false;         // No step has run, so it may use constants alone.
};

Lookup choose_lookup(const RuleBody& body, const PlanRequest& request,
                     const std::vector<bool>& is_set, std::size_t atom, LookupRules rules);

// The search that a range stands for. `made_true` is told of the conditions that it settles.
RangeSearch range_search(const Lookup& lookup, FunctionRef<void(std::size_t)> made_true);

// These follow `parallel_rows`, so that a small setting brings ordered access to small tables.
inline double search_cost(const EvalOptions& options) { return options.parallel_rows / 512.0; }
inline double sort_cost_per_row(const EvalOptions& options) { return search_cost(options); }

// How many rows the readers want. It is a guess where they say so by a parameter.
double wanted_rows(const FirstRows& first_rows);

}  // namespace kleene::engine::inline eval
