#include "datalog/frontend/lower/target.h"

namespace kleene::engine::inline datalog::frontend {

RelationId Target::add_derived(std::string name, std::vector<Field> columns, Keeps keeps) {
  return program.add(Relation{std::move(name), std::move(columns), Derived{keeps}});
}

RelationId Target::define(std::string name, Rule rule, Keeps keeps) {
  std::vector<Field> columns;
  columns.reserve(rule.head.size());
  for (const Expr& expr : rule.head) {
    columns.push_back(
        {expr.is_variable() ? rule.variables[expr.variable()].name : "value", expr.type});
  }
  const RelationId id = add_derived(std::move(name), std::move(columns), keeps);
  rule.relation = id;
  program.add(std::move(rule));
  return id;
}

std::vector<Expr> add_atom(Rule& rule, const Program& program, RelationId relation) {
  Atom& atom = rule.atoms.emplace_back(Atom{relation});
  std::vector<Expr> values;
  for (const Field& column : program[relation].columns) {
    values.push_back(rule.add_variable(column.name, column.type));
    atom.arguments.push_back(values.back().variable());
  }
  return values;
}

}  // namespace kleene::engine::inline datalog::frontend
