// Notices when a row of a keyed relation might rest on its own consequences.
//
// A value can improve as it goes round a cycle and then settle, as under `coalesce` or rounding.
// The row that started it is then gone, and repair by ranks would never take the cycle's rows away.
// That needs one step that improves on its input and one that does not. So a view watches each
// step, unless the relation is strictly monotone, where no value can settle.
#pragma once

#include <atomic>

#include "eval/stores/value_order.h"

namespace kleene::engine::inline eval {

class StepWatch {
 public:
  static bool is_needed(const Derived& derived);

  // Passes the value in each recursive rule's head through a function that reports to this watch.
  StepWatch(Relation& relation, RelationId id, const Heap& heap);

  bool saw_both_kinds() const { return saw_improvement_ && saw_other_; }
  void forget() { saw_improvement_ = saw_other_ = false; }

 private:
  static void observe(const Call& call, Word* out);

  ValueOrder order_;
  Function function_;  // Of the new value, and then the values that it came from.
  mutable std::atomic<bool> saw_improvement_ = false;
  mutable std::atomic<bool> saw_other_ = false;
};

}  // namespace kleene::engine::inline eval
