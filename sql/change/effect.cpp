#include "sql/change/effect.h"

#include <utility>

namespace kleene::engine::inline sql {

std::vector<NamedExpr> join_optionally(Scope& scope, QueryPlan joined, QueryPlan& plan) {
  const std::vector<Slot> slots = scope.add_slots(joined.columns());
  plan.steps.emplace_back(step::Join{scope.plans().add(std::move(joined)), slots, true});
  return scope.read(slots);
}

Expr is_deletion(Heap& heap, const Expr& action) {
  return binary_expr(ExprKind::equal, action, constant_expr(heap.intern("DELETE"), TypeId::text));
}

Expr choose(Expr condition, Expr chosen, Expr otherwise) {
  if (chosen == otherwise) return chosen;
  const Type type = chosen.type;
  return lazy_expr(ExprKind::case_, {std::move(condition), std::move(chosen), std::move(otherwise)},
                   type);
}

}  // namespace kleene::engine::inline sql
