// Runs a RulePlan. A batch of rows is a frame: an array with a column of words for each variable.
// Each step makes new frames from the one that it is given, and pushes them into the next step.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "eval/pipeline/duplicate_filter.h"
#include "eval/pipeline/probes.h"
#include "eval/pipeline/result_cache.h"
#include "eval/pipeline/sink.h"
#include "eval/plan/early_expressions.h"
#include "eval/plan/plan.h"

namespace kleene::engine::inline eval {

// The `key_of` words of an access's keys.
const Word** key_words(const AtomAccess& access, const Table& table, Batch rows, Context& context,
                       Scratch& scratch);

class Pipeline {
 public:
  // If `keeps_order`, each row's matches come in the order of their table.
  Pipeline(const Rule& rule, RulePlan plan, bool keeps_order, Runtime& runtime);

  const RulePlan& plan() const { return plan_; }

  // Attaches the joins to the rows that they will read, by atom, and brings their indexes up to
  // date.
  void bind(std::span<const Rows> sources);
  // While it has, only the thread that runs the evaluator may feed it.
  bool has_pending_rows() const;

  // Once it is bound, threads may call these at once. They say how many rows the steps handled.
  std::size_t scan(const Rows& rows, const Outlet& outlet);
  std::size_t push(Batch driver_rows, const Outlet& outlet);

  // Makes the DistinctSteps forget what one worker has seen.
  void forget(std::size_t worker);
  // The same for all. Returns false if it may yet hold a value, since it has rows to compute.
  bool forget_values();
  std::size_t derived_rows() const;

 private:
  using Frame = const Word**;

  struct Attachment {
    Rows rows;
    const Index* index = nullptr;
    bool skipped = false;
    const OrderedIndex* ordered = nullptr;
    std::vector<ProbedIndex> probed;
  };

  struct alignas(64) Lane {
    std::vector<DuplicateFilter> filters;  // For the DistinctSteps, in order.
    std::vector<ResultCache> results;      // For `looked_up_`.
    std::size_t derived = 0;
  };

  // One call of `scan` or `push`.
  struct Pass {
    const Outlet& outlet;
    Scratch& scratch;
    std::size_t handled = 0;
    std::size_t* tallies = nullptr;  // By input of the FirstRowsSearch that is running.
  };

  class Join;
  class Generation;

  Attachment attach(const JoinStep& join, const Rows& rows) const;
  void run_pending(const JoinStep& join, std::size_t step, Frame frame, std::size_t count,
                   Pass& pass);
  void advance(std::size_t step, Frame frame, std::size_t count, Pass& pass);
  void advance_singly(std::size_t step, Frame frame, std::size_t count, Pass& pass);
  // A new frame with the chosen rows of the variables that the step carries.
  Frame carry(std::size_t step, Frame frame, std::span<const std::uint32_t> chosen,
              Pass& pass) const;
  void keep(std::size_t step, Frame frame, std::size_t count, std::span<const std::uint32_t> chosen,
            Pass& pass);
  const Word* evaluate_or_recall(const Expr& expr, Batch rows, Pass& pass);
  const Word* try_evaluate(const Expr& expr, Frame frame, std::size_t count, Pass& pass);

  void run(const FilterStep& filter, std::size_t step, Frame frame, std::size_t count, Pass& pass);
  void run(const BindStep& bind, std::size_t step, Frame frame, std::size_t count, Pass& pass);
  void run(const DistinctStep& distinct, std::size_t step, Frame frame, std::size_t count,
           Pass& pass);
  void run(const JoinStep& join, std::size_t step, Frame frame, std::size_t count, Pass& pass);
  void run(const GenerateStep& generate, std::size_t step, Frame frame, std::size_t count,
           Pass& pass);
  void run(const TallyStep& tally, std::size_t step, Frame frame, std::size_t count, Pass& pass);
  void emit_screened(Frame frame, std::size_t count, Pass& pass);
  void emit(Frame frame, std::size_t count, Pass& pass);

  RulePlan plan_;
  Runtime& runtime_;
  bool is_volatile_;
  bool keeps_order_;
  std::vector<LookedUpExpression> looked_up_;
  std::vector<Attachment> attached_;    // By step.
  std::vector<std::size_t> filter_of_;  // By step.
  std::vector<Lane> lanes_;             // By worker.
};

}  // namespace kleene::engine::inline eval
