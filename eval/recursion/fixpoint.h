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

#include "eval/recursion/linear_recursion.h"
#include "eval/recursion/renumbering.h"
#include "eval/recursion/strategy.h"
#include "eval/stores/relation_source.h"
#include "values/error.h"

namespace kleene::engine::inline eval {

class Fixpoint {
 public:
  Fixpoint(RelationSource& relations, const Stratum& stratum);

  // Runs to the end, from wherever it is. If there is a `reader`, the rows of `wanted` are sent
  // there, and need not stay in its store. That relation must only grow.
  void run(RelationId wanted, Sink* reader);
  // Runs one round. Returns false if it found nothing new, and so was the last.
  bool step();

  // Call when the stores are cleared.
  void reset();

  LimitedPartitions partitions;

 private:
  struct Job {
    std::unique_ptr<RuleRunner> runner;
    Store* store = nullptr;
    std::size_t delta = 0;     // The atom that reads new rows.
    std::size_t changed = 0;   // The member that it reads.
    bool is_attached = false;  // In this run.
  };

  struct Run;

  // fixpoint.cpp: one round.
  void add_jobs(RelationId id, std::size_t rule);
  void derive_round();
  bool runs_rules_side_by_side() const;
  bool attach(Job& job, bool may_wait);
  bool attach_delta(Job& job);
  Rows delta_to_join(std::size_t member);
  bool advance();
  void run_on_delta(Job& job, Sink& sink);
  void remove_subsumed_rows();
  Sink& sink_of(const Job& job) {
    return tee_ != nullptr && job.store == wanted_ ? *tee_ : *job.store;
  }
  void record_round();

  // driver.cpp: a whole run.
  void follow_strategy(Run& run);
  RecursionStrategy choose(Run& run);
  void examine_renumbering(Run& run);
  void begin_renumbering(Run& run);
  std::size_t most_unmerged_rows() const;
  LinearRecursion linear_recursion(Run& run);
  bool open_reader(Run& run, bool has_all_rows);
  void send_new_rows(Run& run, bool has_all_rows);
  void name_the_round(Error& error);

  RelationSource& relations_;
  Runtime& runtime_;
  const std::vector<RelationId>& members_;
  std::vector<Store*> stores_;            // By member.
  std::vector<Rows> deltas_;              // By member.
  std::vector<Buffer<RowId>> clustered_;  // By member.

  std::vector<Job> seeds_;              // Rules that read nothing recursive.
  std::vector<Job> on_delta_;           // One for each recursive atom of a rule.
  std::vector<Job> each_round_;         // Rules that read a LastRound.
  std::vector<Job> removals_;           // As `on_delta_`, for subsumption.
  std::vector<const Store*> rejoined_;  // The stores whose stable rows some rule joins.
  RecursionShape shape_;

  std::size_t round_ = 0;  // How many have run. The seeds' is round 0.
  bool is_finished_ = false;
  Store* wanted_ = nullptr;
  Sink* tee_ = nullptr;  // Stands in for `wanted_` while its reader is limited.
  std::unique_ptr<Renumbering> renumbering_;  // Planned or begun, in this run.
};

}  // namespace kleene::engine::inline eval
