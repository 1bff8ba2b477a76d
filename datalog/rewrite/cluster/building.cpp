#include "datalog/rewrite/cluster/building.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/plan.h"
#include "values/cast.h"

namespace kleene::engine::inline datalog::cluster {

Exprs picked(std::span<const Expr> values, std::span<const ColumnId> columns) {
  Exprs chosen;
  chosen.reserve(columns.size());
  for (const ColumnId column : columns) chosen.push_back(values[column]);
  return chosen;
}

Expr bigint_expr(Word value) { return constant_expr(value, TypeId::int8); }

Expr cast_expr(Expr value, const Type& to) {
  if (value.type == to) return value;
  const Function* function = find_cast(value.type, to, CastContext::explicit_)->function;
  return function == nullptr ? relabel(std::move(value), to)
                             : call_expr(*function, {std::move(value)}, to);
}

Expr bucket_expr(Exprs key, Expr shift) {
  return bucket_expr(std::move(key), std::move(shift),
                     parameter_expr(buckets_parameter, TypeId::int8));
}

Expr bucket_expr(Exprs key, Expr shift, Expr buckets) {
  key.insert(key.begin(), {std::move(buckets), std::move(shift)});
  return call_expr(builtin("kleene.bucket", {TypeId::any}), std::move(key), TypeId::int8);
}

Exprs add_read(Rule& rule, const Program& program, RelationId relation, AtomMode mode,
               std::span<const ColumnId> columns, std::span<const Expr> values) {
  Atom atom{.relation = relation, .mode = mode};
  Exprs variables;
  for (const Field& field : program[relation].columns) {
    variables.push_back(rule.add_variable(field.name, field.type));
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    Expr& own = variables[columns[i]];
    if (atom.is_positive() && values[i].is_variable()) {
      own = values[i];
    } else {
      (atom.is_positive() ? rule.conditions : atom.conditions)
          .push_back(binary_expr(ExprKind::same, own, values[i]));
    }
  }
  for (const Expr& variable : variables) atom.arguments.push_back(variable.variable());
  rule.atoms.push_back(std::move(atom));
  return variables;
}

Exprs add_match(Rule& rule, const Program& program, RelationId relation, const Exprs& values,
                AtomMode mode) {
  return add_read(rule, program, relation, mode, all_columns(values.size()), values);
}

Exprs name_arguments(Rule& rule, std::size_t atom, const Program& program) {
  Exprs variables;
  for (VariableId& argument : rule.atoms[atom].arguments) {
    const Field& field = program[rule.atoms[atom].relation].columns[variables.size()];
    if (argument == wildcard) argument = rule.add_variable(field.name, field.type).variable();
    variables.push_back(rule.variable(argument));
  }
  return variables;
}

RelationId add_like(Program& program, RelationId model, Derived keeps) {
  return program.add({program[model].name, program[model].columns, std::move(keeps)});
}

void add_rule(Program& program, RelationId relation, Rule rule) {
  rule.relation = relation;
  compact_variables(rule);
  program.add(std::move(rule));
}

RelationId add_defined(Program& program, std::string name, Rule rule, Derived keeps) {
  Relation relation{.name = std::move(name), .definition = std::move(keeps)};
  for (const Expr& value : rule.head) {
    relation.columns.push_back(
        {value.is_variable() ? rule.variables[value.variable()].name : "value", value.type});
  }
  const RelationId id = program.add(std::move(relation));
  add_rule(program, id, std::move(rule));
  return id;
}

Rule copy_rule(const Program& program, RelationId relation) {
  Rule rule;
  rule.head = add_read(rule, program, relation);
  return rule;
}

Rule copy_columns(const Program& program, RelationId relation, std::span<const ColumnId> columns) {
  Rule rule = copy_rule(program, relation);
  rule.head = picked(rule.head, columns);
  return rule;
}

Derived keeps_of(const Relation& relation) {
  Derived keeps = *relation.as<Derived>();
  keeps.rules.clear();
  return keeps;
}

std::vector<ColumnId> identity_columns(const Relation& relation) {
  const Derived& derived = *relation.as<Derived>();
  std::vector<ColumnId> columns = all_columns(relation.columns.size());
  std::erase_if(columns, [&](ColumnId column) {
    const auto lacks_it = [&](const auto& key) { return std::ranges::count(key, column) == 0; };
    return (derived.keeps == Keeps::best && !derived.best.is_key(column)) ||
           (derived.keeps == Keeps::choice && std::ranges::any_of(derived.choice_keys, lacks_it));
  });
  return columns;
}

}  // namespace kleene::engine::inline datalog::cluster
