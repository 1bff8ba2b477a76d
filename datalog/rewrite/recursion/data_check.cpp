#include "datalog/rewrite/recursion/data_check.h"

#include <algorithm>

namespace kleene::engine::inline datalog {

void DataCheck::fail_if(RelationId relation, ColumnId column,
                        FunctionRef<Expr(const Expr&)> condition) {
  Program& program = rewriting_.program;
  if (!check_) check_ = program.add({name_, {{"found", TypeId::boolean}}, Derived{Keeps::set}});
  Rule rule{.relation = *check_, .head = {boolean_expr(true)}, .atoms = {{relation}}};
  const Field& field = program[relation].columns[column];
  const Expr value = rule.add_variable(field.name, field.type);
  rule.atoms[0].arguments.assign(program[relation].columns.size(), wildcard);
  rule.atoms[0].arguments[column] = value.variable();
  rule.conditions = {condition(value)};
  const auto is_same = [&](const Rule& other) {
    return other.atoms[0].relation == relation &&
           other.atoms[0].arguments == rule.atoms[0].arguments &&
           other.conditions == rule.conditions;
  };
  if (std::ranges::none_of(rewriting_.rules(*check_), is_same)) program.add(std::move(rule));
}

Expr DataCheck::failed(Rule& rule) const {
  if (!check_) return constant_expr(null_word, TypeId::boolean);
  const auto atom = std::ranges::find(rule.atoms, *check_, &Atom::relation);
  if (atom != rule.atoms.end()) return rule.variable(atom->arguments[0]);
  Expr found = rule.add_variable("failed", TypeId::boolean);
  rule.atoms.push_back({*check_, {found.variable()}, AtomMode::optional, {}, true});
  return found;
}

}  // namespace kleene::engine::inline datalog
