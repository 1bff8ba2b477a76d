#include "datalog/rewrite/spellings.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

using VisitVariable = FunctionRef<void(VariableId, Difference)>;

// Visits each variable whose spelling can change the value of `expr`, or the spelling of that value
// as far as that `matters`. An exact type compares spellings, so in one they always matter.
void for_each_told_apart(const Expr& expr, Difference matters, VisitVariable visit) {
  Difference shows = has_spellings(expr.type) ? matters : Difference::none;
  if (expr.type.exact) shows = Difference::any;
  const Difference shows_word = equal_by_word(expr.type) ? Difference::any : shows;
  if (expr.is_variable() && shows_word != Difference::none) visit(expr.variable(), shows_word);
  Difference of_operands = Difference::none;
  if (expr.kind == ExprKind::call) {
    of_operands = std::max(shows, properties_of(expr).tells_equals_apart);
  } else if (expr.kind == ExprKind::coalesce || expr.kind == ExprKind::case_) {
    of_operands = shows_word;
  }
  for (const Expr& operand : expr.operands) for_each_told_apart(operand, of_operands, visit);
}

bool multiplies_numerics(const Derived& derived) {
  bool found = false;
  for (const Rule& rule : derived.rules) {
    for_each_root(rule, [&](const Expr& root) {
      found = found || any_expr(root, [](const Expr& part) {
                return part.role() == Role::multiply && part.type.id == TypeId::numeric;
              });
    });
  }
  return found;
}

bool has_spelled_column(const Relation& relation) {
  return std::ranges::any_of(relation.columns,
                             [](const Field& column) { return has_spellings(column.type); });
}

}  // namespace

std::vector<VariableId> variables_told_apart(const Expr& condition) {
  std::vector<VariableId> variables;
  for_each_told_apart(condition, Difference::none,
                      [&](VariableId found, Difference) { variables.push_back(found); });
  return variables;
}

// Starts with no column, and works from readers to what they read until nothing changes.
Spellings::Spellings(Rewriting& rewriting) : rewriting_(rewriting) {
  const std::vector<Relation>& relations = rewriting.program.relations;
  for (const Relation& relation : relations) matters_.emplace_back(relation.columns.size());
  const std::vector<Stratum>& strata = rewriting.strata().strata;
  for (bool again = std::ranges::any_of(relations, has_spelled_column); again;) {
    again = false;
    for (std::size_t s = strata.size(); s-- > 0;) {
      for (const RelationId id : strata[s].relations) again = revise(id) || again;
    }
  }
}

bool Spellings::mark(RelationId id, ColumnId column, Difference difference) {
  if (matters_[id][column] >= difference ||
      !has_spellings(rewriting_.program[id].columns[column].type)) {
    return false;
  }
  matters_[id][column] = difference;
  return true;
}

bool Spellings::revise(RelationId id) {
  const Relation& relation = rewriting_.program[id];
  bool changed = false;
  if (const auto* derived = relation.as<Derived>()) {
    for (const Rule& rule : derived->rules) changed = revise(rule) || changed;
    return changed;
  }
  const auto* last_round = relation.as<LastRound>();
  const auto source = last_round != nullptr ? last_round->of : operator_input(relation);
  if (!source || relation.as<Aggregate>() != nullptr) return false;
  for (ColumnId c = 0; c < matters_[*source].size(); ++c) {
    changed = mark(*source, c, matters_[id][c]) || changed;
  }
  return changed;
}

bool Spellings::revise(const Rule& rule) {
  const Strata& strata = rewriting_.strata();
  const Relation& relation = rewriting_.program[rule.relation];
  const bool picks_a_spelling = relation.as<Derived>()->keeps == Keeps::set &&
                                !strata.is_recursive(rule.relation) &&
                                strata.local_to[rule.relation].empty();
  std::vector<Difference> told_apart(rule.variables.size());
  const auto note = [&](VariableId variable, Difference difference) {
    told_apart[variable] = std::max(told_apart[variable], difference);
  };
  for_each_root(rule, [&](const Expr& root) { for_each_told_apart(root, Difference::none, note); });
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    if (relation.columns[c].type.exact) {
      for_each_told_apart(rule.head[c], Difference::any, note);
    } else if (!picks_a_spelling) {
      for_each_told_apart(rule.head[c], matters_[rule.relation][c], note);
    }
  }
  for (const Generator& generator : rule.generators) {
    for (const GeneratorCall& call : generator.calls) {
      for (const Expr& argument : call.arguments) {
        for_each_told_apart(argument, Difference::any, note);
      }
    }
  }
  const std::vector<Binding> bindings = find_bindings(rule);
  for (std::size_t b = bindings.size(); b-- > 0;) {
    const auto [variable, condition, side] = bindings[b];
    for_each_told_apart(rule.conditions[condition].operands[side], told_apart[variable], note);
  }
  bool changed = false;
  for (const Atom& atom : rule.atoms) {
    for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
      const VariableId variable = atom.arguments[c];
      changed = (variable != wildcard && mark(atom.relation, c, told_apart[variable])) || changed;
    }
  }
  return changed;
}

bool Spellings::matter_in(RelationId relation) const {
  return std::ranges::count(matters_[relation], Difference::any) > 0;
}

void Spellings::keep_apart(RelationId relation) const {
  Program& program = rewriting_.program;
  const Derived& derived = *program[relation].as<Derived>();
  const Difference ignored =
      multiplies_numerics(derived) ? Difference::last_digits : Difference::none;
  for (ColumnId c = 0; c < matters_[relation].size(); ++c) {
    if (matters_[relation][c] <= ignored ||
        (derived.keeps == Keeps::best && !derived.best.is_key(c))) {
      continue;
    }
    program[relation].columns[c].type.exact = true;
    for (Relation& other : program.relations) {
      const auto* last_round = other.as<LastRound>();
      if (last_round != nullptr && last_round->of == relation) other.columns[c].type.exact = true;
    }
  }
}

}  // namespace kleene::engine::inline datalog
