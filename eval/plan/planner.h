// Chooses the order of a rule's body from the sizes of the relations that it reads.
#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>

#include "eval/plan/body.h"
#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// What is known of how the rule's rows are read.
struct Readership {
  bool order_is_seen = true;
  const FirstRows* first_rows = nullptr;
};

struct PlanRequest {
  std::span<const Rows> sources;      // By atom.
  std::optional<std::size_t> driver;  // The atom that must come first, if one must.
  bool searches_driver = true;        // Whether an index may find its rows.
  bool few_rows = false;  // The driver will have few rows, so a near index beats building another.
  bool duplicates_matter = true;  // If not, the plan may derive a row fewer times, though once.
  Readership readers;
  Runtime* runtime = nullptr;
  Rows likely_rows;       // Like those that will be pushed in, if the driver's are. May be none.
  double work_done = 0;   // By the last plan for this rule.
  double total_work = 0;  // By all of them.

  const EvalOptions& options() const { return runtime->options; }
};

struct ChosenPlan {
  RulePlan plan;
  double work_per_row = 1;  // The rows handled for each row of the driver, as estimated.
  // An index that is not yet worth building would give a much better plan, so ask again next time.
  bool provisional = false;
  // Ask again once it has done this much work. Until it is measured, allow `worst_per_row`.
  double review_after = std::numeric_limits<double>::infinity();
  double worst_per_row = 1;
};

ChosenPlan choose_plan(const RuleBody& body, const PlanRequest& request);

}  // namespace kleene::engine::inline eval
