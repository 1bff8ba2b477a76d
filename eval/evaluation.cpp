#include "eval/evaluation.h"

#include <algorithm>

#include "datalog/variables.h"
#include "eval/relations.h"

namespace kleene::engine {
namespace {

bool is_uncorrelated_test(const Program& program, const Atom& atom) {
  if (atom.mode != AtomMode::exists && atom.mode != AtomMode::absent) return false;
  const auto is_own = [&](VariableId variable) {
    return column_holding(atom, variable).has_value();
  };
  return program[atom.relation].as<Stored>() == nullptr &&
         program[atom.relation].as<Facts>() == nullptr &&
         std::ranges::all_of(atom.conditions,
                             [&](const Expr& test) { return all_variables(test, is_own); });
}

// A test that does not depend on the rest of its rule needs one matching row at most, even of an
// endless relation. This gives each such test a relation of its own, with a limit of 1.
std::shared_ptr<const Program> with_limited_tests(std::shared_ptr<const Program> program) {
  std::shared_ptr<Program> changed;
  for (RelationId id = 0; id < program->relations.size(); ++id) {
    const auto* derived = (*program)[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const Rule& rule = derived->rules[r];
      for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
        const Atom& atom = rule.atoms[a];
        if (!is_uncorrelated_test(*program, atom)) continue;
        if (!changed) changed = std::make_shared<Program>(*program);
        const std::string& name = (*program)[atom.relation].name;
        const RelationId matches = changed->add(Relation{name});
        changed->add(Rule{.relation = matches,
                          .atoms = {{atom.relation, atom.arguments}},
                          .conditions = atom.conditions,
                          .variables = rule.variables});
        const RelationId first = changed->add(
            {name, {}, Sort{.input = matches, .limit = constant_expr(1, TypeId::int8)}});
        (*changed)[id].as<Derived>()->rules[r].atoms[a] = {.relation = first, .mode = atom.mode};
      }
    }
  }
  return changed ? changed : program;
}

}  // namespace

class Evaluation::Graph {
 public:
  Graph(std::shared_ptr<const Program> given, Runtime& runtime, TableSource tables)
      : given_relations(given->relations.size()),
        program(with_limited_tests(std::move(given))),
        relations(*program, runtime, std::move(tables)) {}

  std::size_t given_relations;
  std::shared_ptr<const Program> program;
  Relations relations;
};

Evaluation::Evaluation(std::shared_ptr<const Program> program, Runtime& runtime, TableSource tables)
    : graph_(std::make_unique<Graph>(std::move(program), runtime, std::move(tables))) {}

Evaluation::~Evaluation() { graph_->relations.runtime.release_waves(); }

std::shared_ptr<const Table> Evaluation::result(std::size_t output) {
  Relations& relations = graph_->relations;
  const RelationId id = relations.program.outputs[output].relation;
  if (relations.program[id].as<Stored>() == nullptr) return relations.table_of(id);
  auto copy = std::make_shared<Table>(relations.runtime.heap(), types_of(relations.program[id]));
  TableSink sink(*copy, relations.runtime.workers);
  relations.produce(id, sink);
  return copy;
}

void Evaluation::stream(std::size_t output, FunctionRef<void(Batch)> receive) {
  Relations& relations = graph_->relations;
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

}  // namespace kleene::engine
