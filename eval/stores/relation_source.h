// What a fixpoint or an operator may ask of the evaluator that runs it: the rows of other
// relations, and the places where its own go.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "datalog/ir/strata.h"
#include "datalog/ir/uses.h"
#include "eval/pipeline/rule_runner.h"
#include "eval/runtime/profile.h"
#include "eval/stores/store.h"

namespace kleene::engine::inline eval {

class RelationSource {
 public:
  RelationSource(const Program& evaluated, Runtime& shared)
      : program(evaluated), runtime(shared), strata(program), uses(find_uses(program, strata)) {}
  RelationSource(const RelationSource&) = delete;
  RelationSource& operator=(const RelationSource&) = delete;
  virtual ~RelationSource() = default;

  // All of a relation's rows, stored.
  virtual Rows rows_of(RelationId id) = 0;
  // `rows_of`, for a reader that may not need them: nothing if their data raises an error, or if
  // computing them could be seen or may not end.
  virtual std::optional<Rows> rows_if_harmless(RelationId id) = 0;
  // Sends a relation's rows to `sink`, computing no more than it needs.
  virtual void produce(RelationId id, Sink& sink) = 0;

  // Runs a rule over whole relations.
  virtual void derive(RuleRunner& runner, Sink& sink) = 0;
  // Sets a runner's sources, but for one. Returns false if a positive atom has no rows. `may_wait`
  // says which relations may be left pending, and so be computed in the middle of the run.
  virtual bool attach(RuleRunner& runner, std::optional<std::size_t> except,
                      FunctionRef<bool(RelationId)> may_wait) = 0;

  virtual Store& store_of(RelationId id) = 0;
  // Makes a relation complete with these rows, until it is forgotten.
  virtual void assume(RelationId id, const Rows& rows) = 0;
  // Gives a recursion's LastRound these rows, and forgets its other round-local relations.
  virtual void begin_round(RelationId recursion, const Rows& last_round) = 0;

  std::unique_ptr<RuleRunner> make_runner(RelationId id, std::size_t rule,
                                          std::optional<std::size_t> delta = std::nullopt) {
    const Derived& derived = *program[id].as<Derived>();
    auto runner = std::make_unique<RuleRunner>(program, derived.rules[rule], runtime, delta);
    runner->set_readers({uses[id].ordered, derived.first_rows ? &*derived.first_rows : nullptr});
    if (RelationProfile* profile = profile_of(id)) runner->profile_into(&profile->rules[rule]);
    return runner;
  }

  // Null unless profiling.
  RelationProfile* profile_of(RelationId id) { return profile_.empty() ? nullptr : &profile_[id]; }

  // How many relations it has begun to compute that outlast a round.
  std::size_t lasting_relations = 0;

  // If set, it is told of the rows that each round adds to a relation.
  std::function<void(RelationId, std::size_t round, const Rows& delta)> observe_round;

  const Program& program;
  Runtime& runtime;
  const Strata strata;
  const std::vector<Use> uses;

 protected:
  Profile profile_;
};

}  // namespace kleene::engine::inline eval
