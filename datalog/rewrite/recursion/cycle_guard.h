// Recognises a path that keeps a recursion from going round a cycle: an array of the nodes so far,
// which the step tests for the next. The test may drop the row, or set a mark that stops the next
// step, as CYCLE does.
#pragma once

#include <optional>
#include <vector>

#include "datalog/rewrite/recursion/paths.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

struct CycleGuard {
  // Whether the rule uses that variable, a mark, just once: to drop the rows that close a cycle.
  bool keeps_only_unmarked(const Rule& rule, VariableId variable, Context& context) const;

  ColumnId path = 0;
  Expr node;                           // What the step adds to it,
  std::vector<ColumnId> node_columns;  // which is the values of these columns.
  // The step adds and tests the node that it leaves, rather than the one that it reaches.
  bool lags = false;
  bool starts_with_repeat = false;
  PathTest test;
  Expr on_cycle;  // The value of the condition or the mark when the node is on the path.
  Expr off_cycle;
  std::optional<ColumnId> mark;
  std::vector<Expr> origins;  // Per rule that starts a path with a second value: that value.
};

// `step` is the recursion's only one. The result points into its rule.
std::optional<CycleGuard> find_cycle_guard(Rewriting& rewriting, const Read& step, ColumnId path);

}  // namespace kleene::engine::inline datalog
