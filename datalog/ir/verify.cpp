#include "datalog/ir/verify.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/strata.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

struct Defect {
  std::string_view what;
};

void expect(bool holds, std::string_view what) {
  if (!holds) throw Defect{what};
}

bool has_its_operands(const Expr& expr) {
  const std::size_t count = expr.operands.size();
  if (expr.kind < ExprKind::call) return count == 0;
  if (expr.kind == ExprKind::call) return expr.function != nullptr;
  if (expr.kind <= ExprKind::same) return count == 2;
  if (expr.kind <= ExprKind::not_) return count == 1;
  return expr.kind == ExprKind::case_ ? count % 2 == 1 : count > 0;
}

void verify_expressions(const Rule& rule) {
  for_each_root(rule, [&](const Expr& root) {
    for_each_expr(root, [&](const Expr& expr) {
      expect(has_its_operands(expr), "an expression has the wrong operands");
      expect(!expr.is_variable() || expr.variable() < rule.variables.size(),
             "an expression reads an undeclared variable");
    });
  });
}

// Each variable that is read gets its value in exactly one of the ways that rule.h lists.
void verify_variables(const Rule& rule) {
  std::vector<std::size_t> setters(rule.variables.size());
  const auto set = [&](VariableId variable, bool may_share) {
    if (variable == wildcard) return;
    expect(variable < setters.size(), "an atom or a generator holds an undeclared variable");
    expect(setters[variable]++ == 0 || may_share, "a variable is set twice");
  };
  for (const bool positive : {true, false}) {
    for (const Atom& atom : rule.atoms) {
      if (atom.is_positive() != positive) continue;
      for (const VariableId variable : atom.arguments) set(variable, positive);
    }
  }
  for (const Generator& generator : rule.generators) {
    set(generator.ordinal, false);
    for (const GeneratorCall& call : generator.calls) {
      for (const VariableId variable : call.outputs) set(variable, false);
    }
  }
  for (const Binding& binding : find_bindings(rule)) set(binding.variable, false);
  for_each_root(rule, [&](const Expr& root) {
    expect(all_variables(root, [&](VariableId variable) { return setters[variable] > 0; }),
           "a variable is read but never set");
  });
}

void verify_rules(const Program& program, RelationId id, const Derived& derived) {
  const std::size_t width = program[id].columns.size();
  expect(derived.keeps != Keeps::best || derived.best.column < width, "the best column is missing");
  for (const ColumnId carried : derived.best.payload) {
    expect(derived.keeps != Keeps::best || (carried < width && carried != derived.best.column),
           "a payload is missing, or is the best column");
  }
  for (const Rule& rule : derived.rules) {
    expect(rule.relation == id, "a rule is listed under another relation");
    expect(rule.head.size() == width, "a head has the wrong number of columns");
    for (const Atom& atom : rule.atoms) {
      expect(atom.arguments.size() == program[atom.relation].columns.size(),
             "an atom has the wrong number of columns");
      expect(!atom.is_positive() || atom.conditions.empty(), "a positive atom has conditions");
    }
    verify_expressions(rule);
    verify_variables(rule);
  }
}

void verify_operator(const Program& program, Relation relation) {
  const std::size_t input_width = program[*operator_input(relation)].columns.size();
  visit_operator(relation, [&](auto& defined) {
    for_each_column(defined, [&](ColumnId& column) {
      expect(column < input_width, "an operator reads a column that its input lacks");
    });
  });
  std::size_t width = input_width;
  if (const auto* window = relation.as<Window>()) width += window->calls.size();
  if (const auto* aggregate = relation.as<Aggregate>()) {
    width = aggregate->keys.size() + aggregate->calls.size();
  }
  expect(relation.columns.size() == width, "an operator has the wrong number of columns");
}

void verify_relation(const Program& program, RelationId id) {
  const Relation& relation = program[id];
  const auto exists = [&](RelationId read) {
    expect(read < program.relations.size(), "it reads a relation that does not exist");
  };
  for_each_read(relation, exists);
  if (const auto* derived = relation.as<Derived>()) {
    verify_rules(program, id, *derived);
  } else if (operator_input(relation)) {
    verify_operator(program, relation);
  } else if (const auto* facts = relation.as<Facts>()) {
    const std::size_t words = facts->rows * relation.columns.size();
    expect(words == 0 || facts->words->size() == words, "its facts have the wrong number of words");
  } else if (const auto* last_round = relation.as<LastRound>()) {
    exists(last_round->of);
  }
}

void verify_cycles(const Program& program, const Strata& strata, RelationId id) {
  if (!strata.strata[strata.stratum_of[id]].cyclic) return;
  const auto* derived = program[id].as<Derived>();
  expect(derived != nullptr, "a cycle passes through an operator");
  for (const Rule& rule : derived->rules) {
    for (const Atom& atom : rule.atoms) {
      expect(atom.is_positive() || !strata.together(atom.relation, id),
             "a cycle passes through an atom that is not positive");
    }
  }
}

}  // namespace

std::optional<std::string> find_defect(const Program& program) {
  for (const Output& output : program.outputs) {
    if (output.relation >= program.relations.size()) return "an output does not exist";
  }
  RelationId id = 0;
  try {
    for (; id < program.relations.size(); ++id) verify_relation(program, id);
    const Strata strata(program);
    for (id = 0; id < program.relations.size(); ++id) verify_cycles(program, strata, id);
  } catch (const Defect& defect) {
    return fmt::format("in {}, {}", program[id].name, defect.what);
  }
  return std::nullopt;
}

}  // namespace kleene::engine::inline datalog
