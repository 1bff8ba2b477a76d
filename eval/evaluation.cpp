#include "eval/evaluation.h"

#include "eval/evaluator.h"

namespace kleene::engine::inline eval {
namespace {

class WaveSink final : public Sink {
 public:
  WaveSink(std::size_t width, FunctionRef<void(std::span<const Batch>)> receive)
      : Sink({.staged_width = width}), receive_(receive) {}

  void take(Batch rows, std::size_t /*worker*/) override { receive_({&rows, 1}); }
  void commit(std::span<RowBuffer> wave) override {
    std::vector<Batch> parts;
    for (const RowBuffer& staged : wave) parts.push_back(staged.rows());
    receive_(parts);
  }
  bool mark(MarkValue /*mark*/) override { return true; }

 private:
  FunctionRef<void(std::span<const Batch>)> receive_;
};

}  // namespace

Evaluation::Evaluation(std::shared_ptr<const Program> program, Runtime& runtime, TableSource tables)
    : program_(std::move(program)),
      evaluator_(std::make_unique<Evaluator>(*program_, runtime, std::move(tables))) {}

Evaluation::~Evaluation() { evaluator_->runtime.release_waves(); }

std::shared_ptr<const Table> Evaluation::result(std::size_t output) {
  Evaluator& relations = *evaluator_;
  const RelationId id = relations.program.outputs[output].relation;
  if (relations.program[id].as<Stored>() == nullptr) return relations.table_of(id);
  auto copy = std::make_shared<Table>(relations.runtime.heap(), types_of(relations.program[id]));
  TableSink sink(*copy, relations.runtime.workers);
  relations.produce(id, sink);
  return copy;
}

void Evaluation::deliver_all(FunctionRef<void(std::size_t, const Table&)> receive) {
  evaluator_->free_early();
  for (std::size_t output = 0; output < program_->outputs.size(); ++output) {
    receive(output, *result(output));
    evaluator_->delivered(program_->outputs[output].relation);
  }
}

void Evaluation::stream(std::size_t output, FunctionRef<void(Batch)> receive, bool keeps_no_word) {
  Evaluator& relations = *evaluator_;
  const RelationId id = relations.program.outputs[output].relation;
  CallbackSink sink({relations.program[id].columns.size()}, receive, keeps_no_word);
  relations.produce(id, sink);
}

void Evaluation::stream_waves(std::size_t output,
                              FunctionRef<void(std::span<const Batch>)> receive) {
  const RelationId id = evaluator_->program.outputs[output].relation;
  WaveSink sink(evaluator_->program[id].columns.size(), receive);
  evaluator_->produce(id, sink);
}

void Evaluation::reset() {
  evaluator_->forget_all();
  evaluator_->runtime.release_waves();
}

void Evaluation::start_profile() { evaluator_->start_profile(); }

Profile Evaluation::profile() const { return evaluator_->profile(); }

}  // namespace kleene::engine::inline eval
