// Runs a Program: the evaluator's entrance.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "datalog/ir/program.h"
#include "eval/runtime/profile.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

class Evaluator;

// An output is computed when it is first asked for; what outputs share is computed once. To run
// again, with other parameters or changed tables, call `reset`: plans and small buffers are kept,
// so a small query then costs a few microseconds. After an exception, only `reset` may be called.
//
// Outputs are named by their place in `Program::outputs`.
class Evaluation {
 public:
  Evaluation(std::shared_ptr<const Program> program, Runtime& runtime, TableSource tables);
  ~Evaluation();

  // The output's rows, all of them live. The table is never a stored one, and it stays as it is for
  // as long as the caller holds it, through `reset` too.
  std::shared_ptr<const Table> result(std::size_t output);

  // Passes each output's rows to `receive` in turn. Meanwhile it frees every relation that is not
  // needed any more, so it must be all that a run does.
  void deliver_all(FunctionRef<void(std::size_t output, const Table&)> receive);

  // Passes the output's rows to `receive`, in order, on this thread, storing as few as it can. At
  // most once per output and run. If `receive` keeps no word, values may be freed as it goes.
  void stream(std::size_t output, FunctionRef<void(Batch)> receive, bool keeps_no_word = false);
  // The same, but what the threads derive in one wave is passed at once, in parts of any size.
  // `receive` must keep no word, and may use the threads.
  void stream_waves(std::size_t output, FunctionRef<void(std::span<const Batch>)> receive);

  // Drops all rows, and lets go of the stored tables.
  void reset();

  // Call before the run.
  void start_profile();
  Profile profile() const;

 private:
  std::shared_ptr<const Program> program_;
  std::unique_ptr<Evaluator> evaluator_;
};

}  // namespace kleene::engine::inline eval
