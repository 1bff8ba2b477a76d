// Computes the relations of a recursive stratum, by rounds.
//
// Evaluation is semi-naive: a rule runs once for each of its recursive atoms, with that atom
// reading just the delta, the atoms before it the stable rows and the delta, and those after it
// just the stable rows. So each combination of rows is joined exactly once.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "eval/evaluator.h"
#include "eval/recursion/renumbering.h"

namespace kleene::engine::inline eval {

class Fixpoint {
 public:
  Fixpoint(Evaluator& relations, const Stratum& stratum);

  // Runs to the end, from wherever it is. If there is a `reader`, the rows of `wanted` are sent
  // there, and need not stay in its store. That relation must only grow.
  void run(RelationId wanted, Sink* reader);
  // Runs one round. Returns false if it found nothing new, and so was the last.
  bool step();

  // In the next `run`, drops from each delta the rows whose `columns` are a partition that `limit`
  // has filled.
  void retire_by(std::span<const ColumnId> columns, const Sink& limit) {
    retiring_ = {columns, &limit};
  }

  // Call when the stores are cleared.
  void reset();

 private:
  struct Job {
    std::unique_ptr<RuleRunner> runner;
    Store* store = nullptr;
    std::size_t delta = 0;     // The atom that reads new rows.
    std::size_t changed = 0;   // The member that it reads.
    bool is_attached = false;  // In this run.
  };

  struct Retiring {
    std::span<const ColumnId> columns;
    const Sink* limit = nullptr;
  };

  void add_jobs(RelationId id, std::size_t rule);
  void run_rounds(Sink* reader);
  void derive_round();
  bool attach(Job& job, bool may_wait);
  Rows delta_to_join(std::size_t member);
  bool advance();
  void run_on_delta(Job& job, Sink& sink);
  void remove_subsumed_rows();
  Sink& sink_of(const Job& job) {
    return tee_ != nullptr && job.store == wanted_ ? *tee_ : *job.store;
  }
  bool may_renumber() const;
  bool decide_on_renumbering();
  bool finish_in_parts(Sink* reader, RowId sent);
  void retire_rows();
  void record_round();

  Evaluator& relations_;
  Runtime& runtime_;
  const std::vector<RelationId>& members_;
  std::vector<Store*> stores_;            // By member.
  std::vector<Rows> deltas_;              // By member.
  std::vector<Buffer<RowId>> clustered_;  // By member.

  std::vector<Job> seeds_;              // Rules that read nothing recursive.
  std::vector<Job> on_delta_;           // One for each recursive atom of a rule.
  std::vector<Job> each_round_;         // Rules that read a LastRound.
  std::vector<Job> removals_;           // As `on_delta_`, for subsumption.
  bool is_linear_ = true;               // No rule joins stable rows.
  std::vector<const Store*> rejoined_;  // The stores whose stable rows some rule joins.
  bool only_grows_ = true;

  std::size_t round_ = 0;  // How many have run. The seeds' is round 0.
  bool is_finished_ = false;
  Store* wanted_ = nullptr;
  Sink* tee_ = nullptr;
  Retiring retiring_;
  std::unique_ptr<Renumbering> renumbering_;  // Planned or begun, in this run.
};

// Raises 54000 if a round past cte_max_recursions has found rows.
void check_round_limit(const Relation& relation, std::size_t round, const EvalOptions& options);

}  // namespace kleene::engine::inline eval
