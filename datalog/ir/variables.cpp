#include "datalog/ir/variables.h"

#include <algorithm>

namespace kleene::engine::inline datalog {
namespace {

template <typename AnyGenerator, typename Visit>
void visit_outputs(AnyGenerator& generator, const Visit& visit) {
  for (auto& call : generator.calls) {
    for (auto& variable : call.outputs) {
      if (variable != wildcard) visit(variable);
    }
  }
  if (generator.ordinal != wildcard) visit(generator.ordinal);
}

template <typename AnyAtom, typename Visit>
void visit_arguments(AnyAtom& atom, const Visit& visit) {
  for (auto& variable : atom.arguments) {
    if (variable != wildcard) visit(variable);
  }
}

// Visits the places where an atom or a generator holds a variable.
template <typename AnyRule, typename Visit>
void visit_held(AnyRule& rule, const Visit& visit) {
  for (auto& atom : rule.atoms) visit_arguments(atom, visit);
  for (auto& generator : rule.generators) visit_outputs(generator, visit);
}

// Finds out, in passes, which variables have values, and which conditions it takes.
class Grounding {
 public:
  explicit Grounding(const Rule& rule)
      : rule_(rule), held_(rule.variables.size()), known_(rule.variables.size()) {
    visit_held(rule, [&](VariableId variable) { held_[variable] = true; });
  }

  std::vector<Binding> bindings() && {
    if (std::ranges::find(held_, false) == held_.end()) return {};
    do {
      learned_ = false;
      for (const Atom& atom : rule_.atoms) try_atom(atom);
      for (const Generator& generator : rule_.generators) try_generator(generator);
      for (std::size_t i = 0; i < rule_.conditions.size(); ++i) try_condition(i);
    } while (learned_);
    return std::move(bindings_);
  }

 private:
  bool is_known(const Expr& expr) const {
    return all_variables(expr, [&](VariableId variable) { return known_[variable]; });
  }

  void learn(VariableId variable) {
    learned_ = learned_ || !known_[variable];
    known_[variable] = true;
  }

  void try_atom(const Atom& atom) {
    const auto is_ready = [&](VariableId variable) {
      return known_[variable] || column_holding(atom, variable);
    };
    for (const Expr& condition : atom.conditions) {
      if (!all_variables(condition, is_ready)) return;
    }
    visit_arguments(atom, [&](VariableId variable) { learn(variable); });
  }

  void try_generator(const Generator& generator) {
    for (const GeneratorCall& call : generator.calls) {
      if (!std::ranges::all_of(call.arguments, [&](const Expr& e) { return is_known(e); })) return;
    }
    visit_outputs(generator, [&](VariableId variable) { learn(variable); });
  }

  void try_condition(std::size_t index) {
    const Expr& condition = rule_.conditions[index];
    if (condition.kind != ExprKind::same) return;
    for (const std::size_t side : {1, 0}) {
      const Expr& target = condition.operands[1 - side];
      if (!target.is_variable() || held_[target.variable()] || known_[target.variable()]) continue;
      if (!is_known(condition.operands[side])) continue;
      bindings_.push_back({target.variable(), index, side});
      learn(target.variable());
    }
  }

  const Rule& rule_;
  std::vector<bool> held_;
  std::vector<bool> known_;
  std::vector<Binding> bindings_;
  bool learned_ = false;
};

}  // namespace

std::vector<std::size_t> count_occurrences(const Rule& rule) {
  std::vector<std::size_t> counts(rule.variables.size());
  visit_held(rule, [&](VariableId variable) { ++counts[variable]; });
  for_each_root(rule, [&](const Expr& root) {
    for_each_expr(root, [&](const Expr& expr) {
      if (expr.is_variable()) ++counts[expr.variable()];
    });
  });
  return counts;
}

std::vector<std::size_t> count_positive_holders(const Rule& rule) {
  std::vector<std::size_t> counts(rule.variables.size());
  for (const Atom& atom : rule.atoms) {
    if (atom.is_positive()) visit_arguments(atom, [&](VariableId variable) { ++counts[variable]; });
  }
  return counts;
}

std::optional<std::uint32_t> column_holding(const Atom& atom, VariableId variable) {
  const auto found = std::ranges::find(atom.arguments, variable);
  if (found == atom.arguments.end()) return std::nullopt;
  return static_cast<std::uint32_t>(found - atom.arguments.begin());
}

std::vector<VariableId> outputs_of(const Generator& generator) {
  std::vector<VariableId> outputs{generator.ordinal};
  for (const GeneratorCall& call : generator.calls) {
    outputs.insert(outputs.end(), call.outputs.begin(), call.outputs.end());
  }
  std::erase(outputs, wildcard);
  return outputs;
}

bool preserves(const Rule& rule, std::size_t column) {
  const Expr& value = rule.head[column];
  return std::ranges::all_of(rule.atoms, [&](const Atom& atom) {
    return atom.relation != rule.relation ||
           (value.is_variable() && value.variable() == atom.arguments[column]);
  });
}

bool mentions(const Expr& expr, VariableId variable) {
  return !all_variables(expr, [&](VariableId other) { return other != variable; });
}

bool all_variables(const Expr& expr, FunctionRef<bool(VariableId)> test) {
  return !any_expr(expr,
                   [&](const Expr& part) { return part.is_variable() && !test(part.variable()); });
}

bool has_variables(const Expr& expr) {
  return any_expr(expr, [](const Expr& part) { return part.is_variable(); });
}

std::optional<VariableId> tested_not_null(const Expr& condition) {
  if (condition.kind != ExprKind::not_) return std::nullopt;
  const Expr& test = condition.operands[0];
  if (test.kind != ExprKind::is_null || !test.operands[0].is_variable()) return std::nullopt;
  return test.operands[0].variable();
}

bool is_equality(const Expr& expr) {
  return expr.kind == ExprKind::equal || expr.kind == ExprKind::same;
}

std::size_t size_of(const Expr& expr) {
  std::size_t size = 1;
  for (const Expr& operand : expr.operands) size += size_of(operand);
  return size;
}

std::size_t size_of(const Rule& rule) {
  std::size_t size = rule.atoms.size();
  for_each_root(rule, [&](const Expr& root) { size += size_of(root); });
  return size;
}

void substitute(Expr& expr, FunctionRef<const Expr*(VariableId)> value_of) {
  for_each_variable(expr, [&](Expr& variable) {
    if (const Expr* value = value_of(variable.variable())) {
      variable = relabel(*value, variable.type);
    }
  });
}

void rename_variables(Rule& rule, FunctionRef<VariableId(VariableId)> name_of) {
  visit_held(rule, [&](VariableId& variable) { variable = name_of(variable); });
  for_each_root(rule, [&](Expr& root) {
    for_each_variable(root, [&](Expr& variable) { variable.value = name_of(variable.variable()); });
  });
}

void compact_variables(Rule& rule) {
  std::vector<std::size_t> counts(rule.variables.size());
  visit_held(rule, [&](VariableId variable) { ++counts[variable]; });
  for_each_root(rule, [&](Expr& root) {
    for_each_variable(root, [&](Expr& variable) { counts[variable.variable()] = 2; });
  });
  std::vector<VariableId> names(counts.size(), wildcard);
  VariableId kept = 0;
  for (VariableId variable = 0; variable < counts.size(); ++variable) {
    if (counts[variable] < 2) continue;
    if (kept != variable) rule.variables[kept] = std::move(rule.variables[variable]);
    names[variable] = kept++;
  }
  if (kept == counts.size()) return;
  rule.variables.resize(kept);
  rename_variables(rule, [&](VariableId variable) { return names[variable]; });
}

Rule import_variables(Rule& rule, Rule from) {
  const auto offset = static_cast<VariableId>(rule.variables.size());
  rename_variables(from, [&](VariableId variable) { return variable + offset; });
  std::ranges::move(from.variables, std::back_inserter(rule.variables));
  from.variables.clear();
  return from;
}

std::vector<Binding> find_bindings(const Rule& rule) { return Grounding(rule).bindings(); }

}  // namespace kleene::engine::inline datalog
