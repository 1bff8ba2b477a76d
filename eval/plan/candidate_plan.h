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
  double rows = 1;  // Of the head.
  double cost = 0;
  double worst_cost = 0;  // If each key that it looks up is the one with most rows.
  double index_cost = 0;  // Of building the missing indexes.
  std::vector<std::pair<std::size_t, std::vector<ColumnId>>> missing_indexes;  // By atom.
  std::vector<std::pair<std::size_t, IndexOrder>> missing_orders;
  bool wants_ordered_index = false;  // It would do better if it might build one.
};

// How a plan begins.
struct PlanStart {
  enum class Method : std::uint8_t {
    scan,
    search,     // An index finds the driver's rows from constants.
    semi_join,  // The same, from the rows of an `exists` atom.
    join,       // The driver is joined to one empty row, after any subqueries that it can use.
  };

  std::optional<std::size_t> driver;
  Method method = Method::scan;
  std::size_t semi_join = 0;
  double keys = 0;  // The semi-join's, and what they cost to derive.
  double key_cost = 0;
  bool builds_ordered = false;
  std::size_t sampled_rows =
      0;  // If not zero, it measures joins, and may scan so many rows for one.
};

// Nothing if the start finds no fewer rows than a scan.
std::optional<CandidatePlan> candidate_plan(const RuleBody& body, const PlanRequest& request,
                                            const PlanStart& start);

}  // namespace kleene::engine::inline eval
