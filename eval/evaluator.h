// Computes each of a program's relations when something first reads it, and remembers the result.
// A relation that streams (see streaming.h) goes straight into its reader, and is not stored.
#pragma once

#include <exception>
#include <memory>
#include <vector>

#include "datalog/ir/partition_limit.h"
#include "eval/lifetimes.h"
#include "eval/recursion/fixpoint.h"
#include "eval/stores/relation_source.h"

namespace kleene::engine::inline eval {

class Evaluator final : public RelationSource {
 public:
  Evaluator(const Program& evaluated, Runtime& shared, TableSource tables);

  Rows rows_of(RelationId id) override {
    return nodes_[id].state == State::complete ? nodes_[id].rows : complete(id);
  }
  std::optional<Rows> rows_if_harmless(RelationId id) override;
  void produce(RelationId id, Sink& sink) override;
  void derive(RuleRunner& runner, Sink& sink) override;
  bool attach(RuleRunner& runner, std::optional<std::size_t> except,
              FunctionRef<bool(RelationId)> may_wait) override;
  Store& store_of(RelationId id) override;
  void assume(RelationId id, const Rows& rows) override;
  void begin_round(RelationId recursion, const Rows& last_round) override;

  // The table behind `rows_of`, unless the relation is a LastRound.
  std::shared_ptr<const Table> table_of(RelationId id);
  // Drops a relation's rows, so that they are computed again if they are needed.
  void forget(RelationId id);
  void forget_all();
  // From now until `forget_all`, a relation is forgotten once nothing will read it again.
  void free_early() { lifetimes_.emplace(program, strata); }
  // For that: one of the outputs that read this relation has been delivered.
  void delivered(RelationId id);

  void start_profile();
  const Profile& profile() const { return profile_; }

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
    std::optional<PartitionLimit> partition_limit;  // Of an operator that needs few rows.
    std::vector<RelationId> round_locals;  // What must be forgotten when it begins a round.
  };

  class Visit;

  std::optional<PartitionLimit> partition_limit_of(RelationId id) const;
  Rows complete(RelationId id);
  void store_rows(RelationId id);
  void complete_inputs(RelationId id);
  Rows pending_rows(RelationId id);
  Rows rows_or_failure(RelationId id);
  bool is_ruled_out(const Rule& rule);
  bool can_stream(RelationId id, const Sink& sink) const;
  void stream(RelationId id, Sink& sink);
  void compute(RelationId id, Sink& sink);
  void compute_operator(RelationId id, Sink& sink);
  void send_rounds(RelationId id, Sink& sink);
  Fixpoint& fixpoint_of(RelationId id);
  void computed(RelationId id);
  void done_reading(RelationId id);
  void forget_stratum(RelationId id);

  TableSource tables_;
  std::vector<Node> nodes_;
  std::vector<std::unique_ptr<Fixpoint>> fixpoints_;  // By stratum.
  std::optional<Lifetimes> lifetimes_;
  std::size_t depth_ = 0;  // How many relations are being computed.
  double profiled_seconds_ = 0;
};

}  // namespace kleene::engine::inline eval
