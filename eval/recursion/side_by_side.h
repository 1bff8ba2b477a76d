// Runs a round's small rules side by side.
//
// A large analysis has hundreds of rules in one stratum, and in most rounds most of them have too
// few new rows to be spread over threads. So they are gathered, and then run in three steps:
//
//   1. The indexes that they search take in the last round's rows, each on one thread.
//   2. Each rule is one task, which stages its rows in a buffer.
//   3. Each store is one task, which takes its rules' buffers in order.
#pragma once

#include <vector>

#include "eval/pipeline/rule_runner.h"

namespace kleene::engine::inline eval {

class SideBySide {
 public:
  // With `keeps_order`, each store gets its rows in the order that one thread would derive them.
  SideBySide(Runtime& runtime, bool keeps_order) : runtime_(runtime), keeps_order_(keeps_order) {}

  // Runs a rule whose sources are set: now, or by the end of `finish` if it is small.
  void run(RuleRunner& runner, Sink& store);
  void finish();

 private:
  struct Task {
    RuleRunner* runner = nullptr;
    Sink* store = nullptr;
    double work = 0;
  };

  void catch_up_indexes(std::span<const Task> tasks);
  void commit(std::span<const Task> tasks, std::span<RowBuffer> staged);

  Runtime& runtime_;
  bool keeps_order_;
  std::vector<Task> tasks_;
};

}  // namespace kleene::engine::inline eval
