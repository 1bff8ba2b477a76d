// In a rule with several recursive atoms, stores the join of one of them with a relation that is
// attached to it alone. New rows of the other atoms then look that join up, where they would have
// to list every row of the recursive atom only to find that most match nothing.
//
//                                                  loaded(p, r) :- load(p, q), pt(q, r).
//   pt(p, o) :- load(p, q), pt(q, r), pt(r, o).   ==>   pt(p, o) :- loaded(p, r), pt(r, o).
//
// It is done only if the join has no more columns than the recursive atom. Unsound for a relation
// that counts derivations or loses rows, so the whole cycle must be plain sets.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"

namespace kleene::engine::inline datalog {
namespace {

// The one other atom that shares a variable with atom `a`, if there is exactly one.
std::optional<std::size_t> only_neighbour(const Rule& rule, std::size_t a) {
  std::optional<std::size_t> neighbour;
  for (std::size_t other = 0; other < rule.atoms.size(); ++other) {
    const auto is_shared = [&](VariableId variable) {
      return variable != wildcard && column_holding(rule.atoms[other], variable);
    };
    if (other == a || std::ranges::none_of(rule.atoms[a].arguments, is_shared)) continue;
    if (neighbour) return std::nullopt;
    neighbour = other;
  }
  return neighbour;
}

// Moves the two atoms, and the harmless conditions on them alone, from `rule` to the rule that it
// returns. Its head has the variables that the rest still needs.
Rule take_subjoin(Rule& rule, std::size_t fixed, std::size_t recursive) {
  Rule subjoin{.atoms = {rule.atoms[fixed], rule.atoms[recursive]},
               .variables = rule.variables,
               .origin = rule.origin};
  rule.atoms.erase(rule.atoms.begin() + std::max(fixed, recursive));
  rule.atoms.erase(rule.atoms.begin() + std::min(fixed, recursive));
  const auto is_joined = [&](VariableId variable) {
    return column_holding(subjoin.atoms[0], variable) || column_holding(subjoin.atoms[1], variable);
  };
  std::erase_if(rule.conditions, [&](const Expr& condition) {
    if (failure_of(condition) != Failure::never || !all_variables(condition, is_joined)) {
      return false;
    }
    subjoin.conditions.push_back(condition);
    return true;
  });
  const std::vector<std::size_t> uses = count_occurrences(rule);
  for (VariableId variable = 0; variable < uses.size(); ++variable) {
    if (uses[variable] > 0 && is_joined(variable)) subjoin.head.push_back(rule.variable(variable));
  }
  return subjoin;
}

bool store_subjoin(Rewriting& rewriting, RelationId id, std::size_t r) {
  Program& program = rewriting.program;
  const Rule& rule = rewriting.rules(id)[r];
  const std::vector<std::size_t> recursive = recursive_atoms(rewriting.strata(), rule);
  const auto is_recursive = [&](std::size_t atom) {
    return std::ranges::count(recursive, atom) > 0;
  };
  for (std::size_t a = 0; a < rule.atoms.size() && recursive.size() >= 2; ++a) {
    const auto neighbour = only_neighbour(rule, a);
    if (is_recursive(a) || !rule.atoms[a].is_positive() || !neighbour ||
        !is_recursive(*neighbour)) {
      continue;
    }
    Rule rest = rule;
    Rule subjoin = take_subjoin(rest, a, *neighbour);
    Relation stored{program[id].name + "_join", {}, Derived{.keeps = Keeps::set}};
    Atom& atom = rest.atoms.emplace_back();
    for (const Expr& column : subjoin.head) {
      stored.columns.push_back(rule.variables[column.variable()]);
      atom.arguments.push_back(column.variable());
    }
    if (stored.columns.size() > rule.atoms[*neighbour].arguments.size() ||
        !has_word_equality(stored.columns)) {
      continue;
    }
    rewriting.note(fmt::format("subjoins: {} holds a join with {}", stored.name,
                               program[rule.atoms[a].relation].name));
    atom.relation = subjoin.relation = program.add(std::move(stored));
    compact_variables(subjoin);
    compact_variables(rest);
    program.add(std::move(subjoin));
    rewriting.rules(id)[r] = std::move(rest);
    return true;
  }
  return false;
}

}  // namespace

bool store_subjoins(Rewriting& rewriting) {
  const Program& program = rewriting.program;
  const auto is_set = [&](RelationId id) { return program[id].as<Derived>()->keeps == Keeps::set; };
  bool changed = false;
  for (const Stratum& stratum : rewriting.strata().strata) {
    if (!rewriting.is_fixpoint(stratum.relations[0]) ||
        !std::ranges::all_of(stratum.relations, is_set)) {
      continue;
    }
    for (const RelationId id : stratum.relations) {
      for (std::size_t r = 0; r < rewriting.rules(id).size(); ++r) {
        changed = store_subjoin(rewriting, id, r) || changed;
      }
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
