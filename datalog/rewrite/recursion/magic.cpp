#include "datalog/rewrite/recursion/magic.h"

#include <algorithm>

#include "datalog/rewrite/recursion/sideways.h"
#include "datalog/variables.h"

namespace kleene::engine {
namespace {

std::vector<VariableId> arguments_at(const Atom& atom, std::span<const ColumnId> columns) {
  std::vector<VariableId> arguments;
  for (const ColumnId column : columns) arguments.push_back(atom.arguments[column]);
  return arguments;
}

// An atom that holds the head's variables in `columns`.
Atom head_atom(const Rule& rule, std::span<const ColumnId> columns, RelationId relation) {
  Atom atom{relation};
  for (const ColumnId column : columns) {
    const Expr& value = rule.head[column];
    atom.arguments.push_back(value.is_variable() ? value.variable() : wildcard);
  }
  return atom;
}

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

bool can_step_backwards(const Rule& rule, const Atom& own, std::span<const ColumnId> bound) {
  const std::vector<std::size_t> occurrences = count_occurrences(rule);
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  const Atom head = head_atom(rule, bound, rule.relation);
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    const VariableId before = own.arguments[c];
    if (before == wildcard || !rule.head[c].is_variable()) return false;
    const VariableId after = rule.head[c].variable();
    if (std::ranges::count(bound, c) == 0) {
      if (after != before || occurrences[before] != 2) return false;
      continue;
    }
    // Taken from the head or from a table, a value cannot make the search endless.
    const bool is_stored =
        std::cmp_greater(holders[before], std::ranges::count(own.arguments, before));
    if (holders[after] == 0 || !(is_stored || column_holding(head, before))) return false;
  }
  // Going backwards it meets rows that it would not have met.
  bool is_safe = rule.generators.empty();
  for_each_root(rule,
                [&](const Expr& root) { is_safe = is_safe && failure_of(root) == Failure::never; });
  return is_safe;
}

}  // namespace

bool settle_bound_columns(Rewriting& rewriting, BoundColumns& bound) {
  // Seeds that grow through a recursive atom make every rule non-linear, which only a set can be.
  const auto is_set = [&](const auto& entry) {
    return rewriting.program[entry.first].template as<Derived>()->keeps == Keeps::set;
  };
  const auto is_linear_entry = [&](const auto& entry) { return is_linear(rewriting, entry.first); };
  if (!std::ranges::all_of(bound, is_set) && !std::ranges::all_of(bound, is_linear_entry))
    return false;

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

bool is_reversible(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound) {
  const Relation& closure = rewriting.program[relation];
  if (!rewriting.is_lone_fixpoint(relation) || closure.as<Derived>()->keeps != Keeps::set)
    return false;
  if (bound.size() == closure.columns.size() || !has_word_equality(closure.columns)) return false;
  return is_linear(rewriting, relation) &&
         std::ranges::all_of(rewriting.rules(relation), [&](const Rule& rule) {
           const auto own = std::ranges::find(rule.atoms, relation, &Atom::relation);
           return own == rule.atoms.end() || can_step_backwards(rule, *own, bound);
         });
}

void reverse_from_seed(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound,
                       RelationId seed) {
  Program& program = rewriting.program;
  // Each row of the search also holds the seed that it came from, unless there is only one.
  const std::vector<Rule>& seeding = rewriting.rules(seed);
  const bool is_single = seeding.size() == 1 && seeding[0].atoms.empty() &&
                         std::ranges::none_of(seeding[0].head, has_variables);
  std::vector<Expr> only_seed = is_single ? seeding[0].head : std::vector<Expr>{};
  const std::vector<Field> fields = program[seed].columns;
  const auto add_origin = [&](Rule& rule) {
    std::vector<VariableId> origin;
    for (std::size_t i = 0; i < fields.size() && !is_single; ++i) {
      origin.push_back(rule.add_variable("seed", fields[i].type).variable());
    }
    return origin;
  };
  const auto with_origin = [](Rule& rule, std::span<const VariableId> place,
                              std::span<const VariableId> origin) {
    rule.head.clear();
    for (const VariableId variable : place) rule.head.push_back(rule.variable(variable));
    for (const VariableId variable : origin) rule.head.push_back(rule.variable(variable));
  };

  const RelationId back =
      program.add({program[relation].name + "_back", fields, Derived{Keeps::set}});
  Rule start{.relation = back, .atoms = {{seed}}};
  for (const Field& field : fields) {
    start.atoms[0].arguments.push_back(start.add_variable(field.name, field.type).variable());
    if (!is_single) program[back].columns.push_back({"seed", field.type});
  }
  const std::vector<VariableId> seeded = start.atoms[0].arguments;
  with_origin(start, seeded, std::span(seeded).first(is_single ? 0 : seeded.size()));
  program.add(std::move(start));

  for (Rule& rule : std::exchange(rewriting.rules(relation), {})) {
    const std::vector<VariableId> origin = add_origin(rule);
    const auto own = std::ranges::find(rule.atoms, relation, &Atom::relation);
    if (own == rule.atoms.end()) {
      guard_head(rule, bound, back, AtomMode::positive, origin);
      for (std::size_t i = 0; i < bound.size(); ++i) {
        rule.head[bound[i]] = is_single ? only_seed[i] : rule.variable(origin[i]);
      }
    } else {
      const std::vector<VariableId> before = arguments_at(*own, bound);
      *own = head_atom(rule, bound, back);
      own->arguments.insert(own->arguments.end(), origin.begin(), origin.end());
      with_origin(rule, before, origin);
      rule.relation = back;
    }
    program.add(std::move(rule));
  }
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

}  // namespace kleene::engine
