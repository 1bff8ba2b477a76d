#include "eval/operators/batched_apply.h"

#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

// Takes the outer rows, and sends on the answers for each batch of them.
class ApplySink final : public Sink {
 public:
  ApplySink(RelationSource& relations, RelationId id, Sink& next)
      : Sink({.staged_width = input_of(relations, id).columns.size(), .limited = true}),
        relations_(relations),
        id_(id),
        answer_(relations.program[id].as<BatchedApply>()->answer),
        next_(next),
        outer_rows_(relations.runtime.heap(), types_of(input_of(relations, id))) {}

  // A row must have no effect and raise no error unless the rows before it fell short.
  void take(Batch rows, std::size_t worker) override {
    if (rows.size > 1 && !relations_.uses[answer_].reaches_volatile && answers_together(rows))
      return;
    Scratch& scratch = relations_.runtime.scratch(worker);
    for (std::uint32_t row = 0; row < rows.size && !satisfied(); ++row) {
      const Scratch::Scope scope(scratch);
      answer(pick_rows(rows, outer_rows_.width(), {&row, 1}, scratch), next_);
    }
  }
  bool satisfied() const override { return next_.satisfied(); }

 private:
  static const Relation& input_of(const RelationSource& relations, RelationId id) {
    return relations.program[relations.program[id].as<BatchedApply>()->input];
  }

  void answer(Batch rows, Sink& sink) {
    outer_rows_.clear();
    outer_rows_.append(rows);
    relations_.begin_round(id_, outer_rows_);
    relations_.produce(answer_, sink);
  }

  bool answers_together(Batch rows) {
    CountingSink counted(next_);
    try {
      answer(rows, counted);
    } catch (const Error& error) {
      if (counted.rows > 0 || !is_error_in_data(error)) throw;
      return false;
    }
    return true;
  }

  RelationSource& relations_;
  RelationId id_;
  RelationId answer_;
  Sink& next_;
  Table outer_rows_;
};

}  // namespace

void run_batched_apply(RelationSource& relations, RelationId id, Sink& sink) {
  const auto [input, answer] = *relations.program[id].as<BatchedApply>();
  if (sink.traits.limited &&
      can_interleave(relations.program, relations.strata, relations.uses, input, answer)) {
    ApplySink apply(relations, id, sink);
    return relations.produce(input, apply);
  }
  relations.begin_round(id, relations.rows_of(input));
  relations.produce(answer, sink);
}

}  // namespace kleene::engine::inline eval
