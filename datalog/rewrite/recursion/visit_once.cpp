// Runs a recursion as a set, on the columns that are needed, when no reader counts its rows.
//
//   bag w(1, 0).                                set w(1).
//   bag w(b, d + 1) :- w(a, d), e(a, b).  ==>   set w(b) :- w(a), e(a, b).
//   set out(n) :- w(n, _).                      set out(n) :- w(n).
//
// Unsound when a reader counts rows, or the step is volatile or sees each round as a whole.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/duplicates.h"

namespace kleene::engine {
namespace {

// A recursion that joins nothing gains little from losing columns, so it keeps its errors.
bool joins_in_step(Rewriting& rewriting, RelationId id) {
  return std::ranges::any_of(rewriting.rules(id), [&](const Rule& rule) {
    return rule.atoms.size() + rule.generators.size() > 1 &&
           !recursive_atoms(rewriting.strata(), rule).empty();
  });
}

}  // namespace

bool visit_once(Rewriting& rewriting) {
  Program& program = rewriting.program;
  const std::vector<bool> counted = find_counted_relations(rewriting);
  std::vector<bool> merges(counted.size());
  std::vector<std::pair<RelationId, std::size_t>> widths;
  for (const Stratum& stratum : rewriting.strata().strata) {
    const bool is_fixpoint = rewriting.is_fixpoint(stratum.relations.front());
    for (const RelationId id : stratum.relations) {
      const Relation& relation = program[id];
      if (counted[id] || !is_plain(relation) || relation.as<Derived>()->keeps == Keeps::best)
        continue;
      if (is_fixpoint) widths.emplace_back(id, relation.columns.size());
      merges[id] = is_fixpoint ? joins_in_step(rewriting, id) : !stratum.cyclic && !relation.is_cte;
    }
  }
  if (widths.empty()) return false;

  bool changed = prune_columns(rewriting, merges);
  for (const auto& [id, width] : widths) {
    Relation& relation = program[id];
    Keeps& keeps = relation.as<Derived>()->keeps;
    if (keeps == Keeps::bag && has_equality(relation.columns) && !lists_paths(program, id)) {
      keeps = Keeps::set;
      changed = true;
      rewriting.note(fmt::format("visit_once: {} runs as a set", relation.name));
    }
    if (const std::size_t dropped = width - relation.columns.size(); dropped > 0) {
      rewriting.note(fmt::format("visit_once: {} runs without {} of its {} columns", relation.name,
                                 dropped, width));
    }
  }
  return changed;
}

}  // namespace kleene::engine
