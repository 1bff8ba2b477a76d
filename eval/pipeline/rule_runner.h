// Runs one rule, as often as asked. It keeps the rule's plan until the sizes of what it reads
// shift.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "eval/pipeline/pipeline.h"
#include "eval/plan/planner.h"
#include "eval/runtime/profile.h"

namespace kleene::engine::inline eval {

class RuleRunner {
 public:
  // `delta` is the atom that reads new rows, if the rule is recursive. It always drives.
  RuleRunner(const Program& program, const Rule& rule, Runtime& runtime,
             std::optional<std::size_t> delta = std::nullopt);

  const Rule& rule() const { return body_.rule; }
  bool is_volatile() const { return is_volatile_; }
  bool has_empty_source() const;  // Of a positive atom.

  // Derives the rule's rows from `sources`.
  void run(Sink& sink, std::optional<std::size_t> driver = std::nullopt);
  // The same, where `produce` sends the driver's rows to the sink that it is given.
  void run_streamed(Sink& sink, std::size_t driver, Producer produce);
  // The same for a recursion, if its rows prove many. If not, the rule runs as usual once it has
  // ended.
  void run_streamed_if_large(Sink& sink, std::size_t driver, Producer produce);
  // Runs on another delta with the other sources as they last were, unless that is much work.
  bool run_again_if_small(const Rows& delta, Sink& sink);
  // For a rule with a delta. Like `run`, but its first join reads only the given share of its rows,
  // from 0 to 1. Returns false if it had to read them all.
  bool run_on_share(Sink& sink, double from, double to);
  // For a rule with a delta, `run` in two parts, of which any one thread may do the second. The
  // first says about how much work that is, or nothing if the rule must run as usual.
  std::optional<double> work_of_one_task() const;
  void begin_task(const Sink& sink);
  void run_task(const Outlet& outlet);
  // Visits the hash indexes that the last plan searches in `sources`.
  void for_each_index(FunctionRef<void(const Table&, std::span<const ColumnId>)> visit) const;
  // Plans and binds, for a caller that feeds the pipeline itself, with rows like `likely`.
  Pipeline& prepare(const Sink& sink, std::optional<std::size_t> driver, const Rows& likely = {});

  // Lets the plan drop partial joins that an earlier run has seen, until `forget`. That is sound in
  // a semi-naive fixpoint whose relations only grow.
  void remember_between_runs() { remembers_ = true; }
  void forget();

  void expect_few_rows() { expects_few_rows_ = true; }

  void set_readers(Readership readers) { readers_ = readers; }

  void profile_into(RuleProfile* profile) { profile_ = profile; }
  // Adds the rows derived since the last call to the profile.
  void count_rows();

  std::vector<Rows> sources;  // By atom. The caller sets them before each run.

 private:
  bool needs_one_thread() const { return is_volatile_ || pipeline_->has_pending_rows(); }
  Rows rows_to_scan(const AtomAccess& access);
  void count_work(std::size_t driver_rows);
  bool is_due_for_review(std::size_t driver_rows) const;
  bool plan_is_stale(const Sink& sink, std::optional<std::size_t> driver) const;
  void replan(const Sink& sink, std::optional<std::size_t> driver, const Rows& likely);

  const Program& program_;
  Runtime& runtime_;
  RuleBody body_;
  std::optional<std::size_t> delta_;
  bool is_volatile_;
  bool remembers_ = false;
  bool expects_few_rows_ = false;
  Readership readers_;

  std::unique_ptr<Pipeline> pipeline_;
  // What the plan was made for.
  std::vector<Rows> planned_;
  std::optional<std::size_t> planned_driver_;
  bool planned_without_duplicates_ = false;
  bool provisional_ = false;
  double review_after_ = 0;
  double planned_per_row_ = 1;
  double worst_per_row_ = 1;
  double work_done_ = 0;  // Since it was made.
  double total_work_ = 0;

  Buffer<RowId> found_;               // The driver's rows, where a search has listed them.
  std::unique_ptr<RuleRunner> keys_;  // For the plan's semi-join.

  Rows task_rows_;
  double unit_rows_ = 1;
  RuleProfile* profile_ = nullptr;
  std::size_t counted_rows_ = 0;
};

}  // namespace kleene::engine::inline eval
