// What the evaluator needs from the connection that runs it.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "datalog/ir/expression_evaluation.h"
#include "datalog/ir/program.h"
#include "storage/relation/table.h"
#include "storage/threads/work.h"

namespace kleene::engine::inline eval {

// None of these changes an answer, except `max_rounds`.
struct EvalOptions {
  bool slices = true;          // Run independent parts of a recursion as separate tasks.
  bool side_by_side = true;    // Run the small rules of a round as separate tasks.
  bool renumbering = true;     // Run a recursion over far-apart identifiers on small numbers.
  bool streaming = true;       // Pass a relation's rows to its one reader without storing them.
  bool laziness = true;        // Compute no more of a subquery than its outer rows need.
  bool reorder_joins = true;   // Order joins by size rather than as written.
  bool sampling = true;        // Measure the joins of a costly rule on some of its rows.
  bool ordered_access = true;  // Find ranges, and the first rows in some order, through an index.
  bool probes = true;          // Find rows by any of several keys through hash indexes.
  bool early_expressions = true;  // Compute before a join what does not depend on it.
  bool late_interning = true;     // Intern no text or numeric of which only the bytes are read.
  bool round_collection = true;   // Free the values that only old rounds held.
  bool repair_views = true;       // Repair a view rather than compute it again.
  std::size_t batch_rows = batch_capacity;  // From 1 to `batch_capacity`.
  std::size_t parallel_rows = 4096;         // Work on fewer rows stays on one thread.
  std::size_t max_rounds = 0;               // cte_max_recursions; 0 means no limit.

  bool operator==(const EvalOptions&) const = default;
};

struct Progress {
  std::string relation;
  std::size_t round = 0;
  std::size_t rows = 0;
  std::size_t new_rows = 0;
};

// One per connection. Only `progress` may be called from another thread.
class Runtime {
 public:
  Runtime(Context& statement_context, Workers& threads)
      : context(statement_context), workers(threads), scratch_(threads.size()) {}

  Heap& heap() const { return context.heap; }
  Memory& memory() const { return context.heap.memory(); }
  Work work() const { return {context, workers, options.parallel_rows}; }
  Scratch& scratch(std::size_t worker) { return scratch_[worker].scratch; }

  // A measure of work: the rows that have been read, joined or given a window's values so far.
  void count_handled(std::size_t rows, std::size_t worker) {
    scratch_[worker].handled_rows += rows;
  }
  std::size_t handled_rows() const;

  // Buffers for staging rows, which come back when the loan ends: their pages are worth reusing.
  using Wave = std::shared_ptr<std::vector<RowBuffer>>;
  Wave lend_wave(std::size_t buffers, std::size_t width);
  // Frees the buffers that have come back.
  void release_waves() { waves_.clear(); }

  Progress progress() const {
    const std::lock_guard lock(mutex_);
    return progress_;
  }
  void report(Progress progress) {
    const std::lock_guard lock(mutex_);
    progress_ = std::move(progress);
  }

  Context& context;
  Workers& workers;
  EvalOptions options;
  // Calls its argument and returns true, if no other statement is using the heap or can start to.
  // The number that it passes differs if one has since the last call. May be empty.
  std::function<bool(FunctionRef<void(std::uint64_t)>)> if_alone;
  // Lets a plan that outlives a connection tell whether it was made for this one.
  const std::shared_ptr<const bool> identity = std::make_shared<const bool>();

 private:
  struct alignas(64) WorkerScratch {
    Scratch scratch;
    std::size_t handled_rows = 0;
  };

  std::vector<WorkerScratch> scratch_;
  std::vector<Wave> waves_;
  mutable std::mutex mutex_;
  Progress progress_;
};

// Finds the rows of a Stored relation. Called at most once per relation and run, and only if it is
// read, on the thread that called the evaluator.
using TableSource = std::function<std::shared_ptr<const Table>(const Stored&)>;

}  // namespace kleene::engine::inline eval
