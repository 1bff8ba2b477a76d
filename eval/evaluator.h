// A program's relations during a run. Each is computed when something first reads it, and is stored
// only if it must be: a relation that is read once streams its rows into its reader.
#pragma once

#include <exception>
#include <memory>
#include <vector>

#include "datalog/ir/partition_limit.h"
#include "datalog/ir/strata.h"
#include "datalog/ir/uses.h"
#include "eval/pipeline/rule_runner.h"
#include "eval/runtime/profile.h"
#include "eval/stores/store.h"
#include "values/error.h"

namespace kleene::engine::inline eval {

class Fixpoint;

// Whether the error comes from the values in some row, rather than from a limit.
bool is_error_in_data(const Error& error);

class Evaluator {
 public:
  Evaluator(const Program& evaluated, Runtime& shared, TableSource tables);
  ~Evaluator();

  // All of a relation's rows, stored.
  Rows rows_of(RelationId id) {
    return nodes_[id].state == State::complete ? nodes_[id].rows : complete(id);
  }
  // The table behind `rows_of`, unless the relation is a LastRound.
  std::shared_ptr<const Table> table_of(RelationId id);
  // `rows_of`, for a reader that may not need them: nothing if their data raises an error, or if
  // computing them could be seen or may not end.
  std::optional<Rows> rows_if_harmless(RelationId id);
  // Sends a relation's rows to `sink`, computing no more than it needs.
  void produce(RelationId id, Sink& sink);
  // Runs a rule over whole relations.
  void derive(RuleRunner& runner, Sink& sink);
  // Sets a runner's sources, but for one. Returns false if a positive atom has no rows.
  // `may_wait` says which relations may be left pending, and so be computed in the middle of the
  // run.
  bool attach(RuleRunner& runner, std::optional<std::size_t> except,
              FunctionRef<bool(RelationId)> may_wait);

  // Makes a relation complete with these rows, until it is forgotten.
  void assume(RelationId id, const Rows& rows);
  // Drops a relation's rows, so that they are computed again if they are needed.
  void forget(RelationId id);
  void forget_all();

  // For a Fixpoint.
  Store& store_of(RelationId id);
  void begin_round(RelationId recursion, const Rows& last_round);
  // Null unless profiling.
  RelationProfile* profile_of(RelationId id) { return profile_.empty() ? nullptr : &profile_[id]; }
  std::unique_ptr<RuleRunner> make_runner(RelationId id, std::size_t rule,
                                          std::optional<std::size_t> delta = std::nullopt);

  void start_profile();
  const Profile& profile() const { return profile_; }

  // If set, it is told of the rows that each round adds to a relation.
  std::function<void(RelationId, std::size_t round, const Rows& delta)> observe_round;

  const Program& program;
  Runtime& runtime;
  const Strata strata;
  const std::vector<Use> uses;

 private:
  enum class State : std::uint8_t { fresh, started, complete, failed };

  struct Node {
    State state = State::fresh;
    Rows rows;
    std::shared_ptr<const Table> given;  // Of a Stored or Facts relation.
    std::unique_ptr<Store> store;
    std::vector<std::unique_ptr<RuleRunner>> runners;  // Unless it is recursive.
    std::exception_ptr failure;
    std::function<Rows()> compute_now;              // For pending rows.
    std::optional<PartitionLimit> partition_limit;  // Of a Sort with a limit per partition.
    std::vector<RelationId> round_locals;  // What must be forgotten when it begins a round.
  };

  class Visit;

  Rows complete(RelationId id);
  void store_rows(RelationId id);
  void complete_inputs(RelationId id);
  Rows pending_rows(RelationId id);
  Rows rows_or_failure(RelationId id);
  bool is_ruled_out(const Rule& rule);
  bool should_wait(const Atom& atom) const;
  bool sorts_nothing(RelationId id, const Sink& sink);
  bool can_stream(RelationId id, const Sink& sink) const;
  void stream(RelationId id, Sink& sink);
  void compute(RelationId id, Sink& sink);
  void compute_operator(RelationId id, Sink& sink);
  void send_rounds(RelationId id, Sink& sink);
  Fixpoint& fixpoint_of(RelationId id);
  void done_reading(RelationId id);
  void forget_stratum(RelationId id);

  TableSource tables_;
  std::vector<Node> nodes_;
  std::vector<std::unique_ptr<Fixpoint>> fixpoints_;  // By stratum.
  std::size_t depth_ = 0;                             // How many relations are being computed.
  Profile profile_;
  double profiled_seconds_ = 0;
};

}  // namespace kleene::engine::inline eval
