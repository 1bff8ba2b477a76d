// Chooses the order of a rule's body from the sizes of the relations that it reads.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "eval/plan/body.h"
#include "eval/plan/rows.h"

namespace kleene::engine {

struct PlanRequest {
  std::span<const Rows> sources;      // By atom.
  std::optional<std::size_t> driver;  // The atom that must come first, if one must.
  bool searches_driver = true;        // Whether an index may find its rows.
  bool reorder = true;
  bool duplicates_matter = true;  // If not, the plan may derive a row fewer times, though once.
};

struct ChosenPlan {
  Plan plan;
  double work_per_row = 1;  // The rows handled for each row of the driver, as estimated.
  // An index that is not yet worth building would give a much better plan, so ask again next time.
  bool provisional = false;
};

ChosenPlan choose_plan(const Body& body, const PlanRequest& request);

}  // namespace kleene::engine
