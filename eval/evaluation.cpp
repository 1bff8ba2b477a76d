#include "eval/evaluation.h"

#include "datalog/rewrite/laziness/lazy_program.h"
#include "eval/evaluator.h"

namespace kleene::engine::inline eval {

class Evaluation::Graph {
 public:
  Graph(std::shared_ptr<const Program> given, Runtime& runtime, TableSource tables)
      : given_relations(given->relations.size()),
        program(runtime.options.laziness ? made_lazy(std::move(given)) : std::move(given)),
        relations(*program, runtime, std::move(tables)) {}

  std::size_t given_relations;
  std::shared_ptr<const Program> program;
  Evaluator relations;
};

Evaluation::Evaluation(std::shared_ptr<const Program> program, Runtime& runtime, TableSource tables)
    : graph_(std::make_unique<Graph>(std::move(program), runtime, std::move(tables))) {}

Evaluation::~Evaluation() { graph_->relations.runtime.release_waves(); }

std::shared_ptr<const Table> Evaluation::result(std::size_t output) {
  Evaluator& relations = graph_->relations;
  const RelationId id = relations.program.outputs[output].relation;
  if (relations.program[id].as<Stored>() == nullptr) return relations.table_of(id);
  auto copy = std::make_shared<Table>(relations.runtime.heap(), types_of(relations.program[id]));
  TableSink sink(*copy, relations.runtime.workers);
  relations.produce(id, sink);
  return copy;
}

void Evaluation::stream(std::size_t output, FunctionRef<void(Batch)> receive) {
  Evaluator& relations = graph_->relations;
  const RelationId id = relations.program.outputs[output].relation;
  CallbackSink sink({relations.program[id].columns.size()}, receive);
  relations.produce(id, sink);
}

void Evaluation::reset() {
  graph_->relations.forget_all();
  graph_->relations.runtime.release_waves();
}

void Evaluation::start_profile() { graph_->relations.start_profile(); }

Profile Evaluation::profile() const {
  Profile profile = graph_->relations.profile();
  profile.resize(graph_->given_relations);
  return profile;
}

}  // namespace kleene::engine::inline eval
