#include "eval/views/ranked_rules.h"

#include <algorithm>
#include "eval/views/backward_rule.h"

namespace kleene::engine::inline eval {

RankedRule::RankedRule(ViewData& view, const Rule& original)
    : rule(original), head_columns(view.program[rule.relation].columns) {
  for (Atom& atom : rule.atoms) {
    if (!view.strata.together(atom.relation, rule.relation)) continue;
    std::vector<Field> columns = view.program[atom.relation].columns;
    columns.push_back({"rank", TypeId::int8});
    atom.relation = view.declare(std::move(columns), true);
    ranks.push_back(rule.add_variable("rank", TypeId::int8));
    atom.arguments.push_back(ranks.back().variable());
  }
}

Rule RankedRule::forward() const {
  Rule derived = rule;
  if (ranks.size() > 1) {
    derived.head.push_back(call_expr(*find_functions("greatest")[0], ranks, TypeId::int8));
  } else {
    derived.head.push_back(ranks.empty() ? constant_expr(-1, TypeId::int8) : ranks[0]);
  }
  return derived;
}

Rule RankedRule::support(RelationId suspects) const {
  Rule derived = rule;
  const std::vector<Expr> suspect =
      add_head_atom(derived, suspects, head_columns, all_columns(head_columns.size()), 2);
  for (const Expr& rank : ranks) {
    derived.conditions.push_back(binary_expr(ExprKind::less, rank, suspect[head_columns.size()]));
  }
  for (const ColumnId c : spelled_columns(head_columns)) {
    const auto spelling = [&](const Expr& value) {
      return lazy_expr(ExprKind::coalesce, {value}, exactly(head_columns[c].type));
    };
    derived.conditions.push_back(
        binary_expr(ExprKind::same, spelling(suspect[c]), spelling(rule.head[c])));
  }
  derived.head = {suspect.back()};
  return derived;
}

Rule RankedRule::rederive(RelationId suspects, std::span<const ColumnId> columns) const {
  Rule derived = rule;
  add_head_atom(derived, suspects, head_columns, columns, 2);
  return derived;
}

}  // namespace kleene::engine::inline eval
