#include "eval/views/step_watch.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline eval {

bool StepWatch::is_needed(const Derived& derived) {
  return derived.keeps == Keeps::best && !derived.best.strict &&
         !std::ranges::all_of(
             derived.rules, [&](const Rule& rule) { return preserves(rule, derived.best.column); });
}

StepWatch::StepWatch(Relation& relation, RelationId id, const Heap& heap)
    : order_(heap, relation.columns[relation.as<Derived>()->best.column].type,
             relation.as<Derived>()->best),
      function_{.name = "watched",
                .scalar = observe,
                .strict = false,
                .failure = Failure::never,
                .host_state = this} {
  Derived& derived = *relation.as<Derived>();
  const ColumnId column = derived.best.column;
  const Field& field = relation.columns[column];
  for (Rule& rule : derived.rules) {
    std::vector<Expr> values{rule.head[column]};
    for (Atom& atom : rule.atoms) {
      if (atom.relation != id) continue;
      VariableId& input = atom.arguments[column];
      if (input == wildcard) input = rule.add_variable(field.name, field.type).variable();
      values.push_back(rule.variable(input));
    }
    if (values.size() > 1) rule.head[column] = call_expr(function_, std::move(values), field.type);
  }
}

void StepWatch::observe(const Call& call, Word* out) {
  const auto& watch = *static_cast<const StepWatch*>(call.function.host_state);
  const Word* values = call.arguments[0];
  std::copy_n(values, call.rows, out);
  for (const Word* inputs : std::span(call.arguments + 1, call.types.size() - 1)) {
    std::size_t improved = 0;
    for (std::size_t row = 0; row < call.rows; ++row) {
      improved += watch.order_.better(values[row], inputs[row]) ? 1 : 0;
    }
    if (improved > 0 && !watch.saw_improvement_) watch.saw_improvement_ = true;
    if (improved < call.rows && !watch.saw_other_) watch.saw_other_ = true;
  }
}

}  // namespace kleene::engine::inline eval
