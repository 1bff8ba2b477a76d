// Runs a subsumption on one column, whose rows have further columns, as a search for best values.
//
//   p(n, d1, _) <= p(n, d2, _) :- d2 <= d1.    ==>    p keeps the least d, carrying the rest.
//
//   p(n, d1, _) <= p(n, d2, _) :- d2 < d1.            least best(b, d + w) :-
//   p(b, d + w, a) :- p(a, d, _), e(a, b, w).  ==>        best(a, d), e(a, b, w).
//                                                     p(b, d + w, a) :-
//                                                         p(a, d, _), e(a, b, w), best(b, d + w).
//
// The second form keeps every row that ties. Unsound if a further column decides anything, or if a
// row that is later subsumed could lead to one that is not.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/column_needs.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/magic.h"

namespace kleene::engine::inline datalog {
namespace {

struct Subsumption {
  Best best;
  bool keeps_ties = false;
};

// Besides the comparison, the rule tests only that the two rows differ.
std::optional<Subsumption> subsumption_in(const Rule& rule) {
  if (rule.atoms.size() != 2 || rule.conditions.size() != 2 || !rule.generators.empty())
    return std::nullopt;
  const Expr& test = rule.conditions[0];
  const std::vector<VariableId>& dominated = rule.atoms[0].arguments;
  const std::vector<VariableId>& dominating = rule.atoms[1].arguments;
  if (test.kind < ExprKind::less || test.kind > ExprKind::greater_equal ||
      !std::ranges::all_of(test.operands, &Expr::is_variable)) {
    return std::nullopt;
  }
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  Subsumption found{.keeps_ties = test.kind == ExprKind::less || test.kind == ExprKind::greater};
  std::optional<ColumnId> compared;
  for (ColumnId c = 0; c < dominated.size(); ++c) {
    const std::size_t expected = dominated[c] == dominating[c] ? 2 : 1;
    if (dominated[c] == wildcard || dominating[c] == wildcard ||
        holders[dominated[c]] != expected || holders[dominating[c]] != expected) {
      return std::nullopt;
    }
    if (expected == 2) continue;
    if (mentions(test, dominated[c]) && mentions(test, dominating[c])) {
      compared = c;
    } else {
      found.best.payload.push_back(c);
    }
  }
  if (!compared) return std::nullopt;
  found.best.column = *compared;
  found.best.greatest =
      (test.kind >= ExprKind::greater) == (test.operands[0].variable() == dominating[*compared]);
  return found;
}

// The same rules without the further columns, for a relation that keeps the best value.
RelationId add_best_values(Rewriting& rewriting, RelationId id,
                           const std::vector<ColumnId>& columns, Best best) {
  Program& program = rewriting.program;
  const auto project = [&](const auto& whole) {
    std::remove_cvref_t<decltype(whole)> part;
    for (const ColumnId column : columns) part.push_back(whole[column]);
    return part;
  };
  best.column = std::ranges::find(columns, best.column) - columns.begin();
  best.payload.clear();
  const RelationId added = program.add(
      {program[id].name + "_best", project(program[id].columns), Derived{Keeps::best, best}});
  for (Rule rule : rewriting.rules(id)) {
    rule.relation = added;
    rule.head = project(rule.head);
    for (Atom& atom : rule.atoms) {
      if (atom.relation == id) atom = {added, project(atom.arguments)};
    }
    compact_variables(rule);
    program.add(std::move(rule));
  }
  return added;
}

bool search_by_value(Rewriting& rewriting, RelationId id) {
  Derived& derived = *rewriting.program[id].as<Derived>();
  const auto removal = std::ranges::find_if(derived.rules, &Rule::removes);
  if (derived.keeps != Keeps::set || derived.size_limit ||
      std::ranges::count_if(derived.rules, &Rule::removes) != 1) {
    return false;
  }
  std::optional<Subsumption> found = subsumption_in(*removal);
  if (!found || found->best.payload.empty()) return false;
  Best& best = found->best;
  std::vector<bool> rides(removal->head.size());
  for (const ColumnId column : best.payload) rides[column] = true;
  keep_riding_columns(rewriting, id, rides, [](ColumnId) { return std::size_t{0}; });
  const auto is_sound = [&](const Rule& rule) {
    return rule.removes || (volatility_of(rule) != Volatility::volatile_ &&
                            is_strictly_monotone(rewriting, rule, best));
  };
  if (std::cmp_not_equal(std::ranges::count(rides, true), best.payload.size()) ||
      !std::ranges::all_of(derived.rules, is_sound)) {
    return false;
  }

  derived.rules.erase(removal);
  best.monotone = best.strict = true;
  rewriting.note(fmt::format("payloads: {} is searched by its best {}", rewriting.program[id].name,
                             rewriting.program[id].columns[best.column].name));
  if (!found->keeps_ties) {
    derived.keeps = Keeps::best;
    derived.best = std::move(best);
    return true;
  }
  std::vector<ColumnId> columns = all_columns(rides.size());
  std::erase_if(columns, [&](ColumnId column) { return rides[column]; });
  const RelationId values = add_best_values(rewriting, id, columns, best);
  for (Rule& rule : rewriting.rules(id)) guard_head(rule, columns, values, AtomMode::exists);
  return true;
}

}  // namespace

bool search_subsumptions(Rewriting& rewriting) {
  bool changed = false;
  for (const Stratum& stratum : rewriting.strata().strata) {
    const RelationId id = stratum.relations[0];
    if (stratum.cyclic && stratum.relations.size() == 1 &&
        !rewriting.strata().reads_last_round[id]) {
      changed = search_by_value(rewriting, id) || changed;
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
