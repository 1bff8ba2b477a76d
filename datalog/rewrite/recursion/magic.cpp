#include "datalog/rewrite/recursion/magic.h"

#include <algorithm>

#include "datalog/rewrite/recursion/sideways.h"

namespace kleene::engine::inline datalog {
namespace {

// Starts from what the head is asked for, and visits each recursive atom with what is known then.
void pass_bindings(const Strata& strata, const Rule& rule, Atom asked,
                   FunctionRef<void(const Sideways&, const Atom&)> visit) {
  std::vector<std::size_t> unvisited = recursive_atoms(strata, rule);
  if (unvisited.empty()) return;
  const auto is_lower = [&](const Atom& atom) {
    return atom.relation >= strata.stratum_of.size() ||
           !strata.together(atom.relation, rule.relation);
  };
  Sideways sideways(rule, std::nullopt);
  sideways.assume(std::move(asked));
  while (!unvisited.empty()) {
    sideways.spread(is_lower);
    auto next =
        std::ranges::find_if(unvisited, [&](std::size_t a) { return sideways.touches_known(a); });
    if (next == unvisited.end()) {
      sideways.take_listings();
      next = unvisited.begin();
    }
    visit(sideways, rule.atoms[*next]);
    sideways.enter(*next);
    unvisited.erase(next);
  }
}

bool is_linear(const Rewriting& rewriting, RelationId id) {
  return std::ranges::all_of(rewriting.program[id].as<Derived>()->rules, [&](const Rule& rule) {
    return recursive_atoms(rewriting.strata(), rule).size() < 2;
  });
}

}  // namespace

bool settle_bound_columns(Rewriting& rewriting, BoundColumns& bound) {
  // Seeds that grow through a recursive atom make every rule non-linear, which only a set can be.
  const auto is_set = [&](const auto& entry) {
    return rewriting.program[entry.first].template as<Derived>()->keeps == Keeps::set;
  };
  const auto is_linear_entry = [&](const auto& entry) { return is_linear(rewriting, entry.first); };
  if (!std::ranges::all_of(bound, is_set) && !std::ranges::all_of(bound, is_linear_entry)) {
    return false;
  }

  for (bool narrowed = true; narrowed;) {
    narrowed = false;
    const auto narrow = [&](const Sideways& sideways, const Atom& atom) {
      const auto is_free = [&](ColumnId c) { return !sideways.is_known(atom.arguments[c]); };
      narrowed = std::erase_if(bound.at(atom.relation), is_free) > 0 || narrowed;
    };
    for (const auto& [id, columns] : bound) {
      if (columns.empty()) return false;
      for (const Rule& rule : rewriting.rules(id)) {
        pass_bindings(rewriting.strata(), rule, head_atom(rule, columns, id), narrow);
      }
    }
  }
  return true;
}

void guard_with_seeds(Rewriting& rewriting, const BoundColumns& bound, const Seeds& seeds) {
  const auto ask = [&](const Sideways& sideways, const Atom& atom) {
    sideways.derive(rewriting.program, seeds.at(atom.relation),
                    arguments_at(atom, bound.at(atom.relation)));
  };
  for (const auto& [id, columns] : bound) {
    for (std::size_t r = 0; r < rewriting.rules(id).size(); ++r) {
      const Rule rule = rewriting.rules(id)[r];
      pass_bindings(rewriting.strata(), rule, head_atom(rule, columns, seeds.at(id)), ask);
      guard_head(rewriting.rules(id)[r], columns, seeds.at(id), AtomMode::positive);
    }
  }
}

std::vector<VariableId> arguments_at(const Atom& atom, std::span<const ColumnId> columns) {
  std::vector<VariableId> arguments;
  for (const ColumnId column : columns) arguments.push_back(atom.arguments[column]);
  return arguments;
}

Atom head_atom(const Rule& rule, std::span<const ColumnId> columns, RelationId relation) {
  Atom atom{relation};
  for (const ColumnId column : columns) {
    const Expr& value = rule.head[column];
    atom.arguments.push_back(value.is_variable() ? value.variable() : wildcard);
  }
  return atom;
}

void guard_head(Rule& rule, std::span<const ColumnId> columns, RelationId relation, AtomMode mode,
                std::span<const VariableId> more) {
  Atom guard{.relation = relation, .mode = mode};
  for (const ColumnId column : columns) {
    const Expr& value = rule.head[column];
    const Expr key = rule.add_variable("wanted", value.type);
    guard.arguments.push_back(key.variable());
    (guard.is_positive() ? rule.conditions : guard.conditions)
        .push_back(binary_expr(ExprKind::same, value, key));
  }
  guard.arguments.insert(guard.arguments.end(), more.begin(), more.end());
  rule.atoms.push_back(std::move(guard));
}

}  // namespace kleene::engine::inline datalog
