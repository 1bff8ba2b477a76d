#include "eval/plan/column_bounds.h"

#include <algorithm>

namespace kleene::engine::inline eval {
namespace {

bool never_holds(const Expr& condition, const Extent& extent) {
  if (condition.kind == ExprKind::is_null) return !extent.has_null;
  const Word bound = condition.operands[1].value;
  switch (condition.kind) {
    case ExprKind::less:
      return extent.least >= bound;
    case ExprKind::less_equal:
      return extent.least > bound;
    case ExprKind::greater:
      return extent.greatest <= bound;
    default:
      return extent.greatest < bound;
  }
}

}  // namespace

bool bounds_rule_out(const RuleBody& body, std::span<const Rows> sources) {
  return std::ranges::any_of(body.rule.conditions, [&](const Expr& condition) {
    const bool is_bound =
        condition.kind >= ExprKind::less && condition.kind <= ExprKind::greater_equal &&
        orders_as_integer(condition.operands[0].type.id) && condition.operands[1].is_constant();
    if ((!is_bound && condition.kind != ExprKind::is_null) || !condition.operands[0].is_variable())
      return false;
    return std::ranges::any_of(body.holders[condition.operands[0].variable()],
                               [&](AtomColumn held) {
                                 const Table* table = sources[held.atom].table;
                                 return body.atoms[held.atom].is_stored && table != nullptr &&
                                        never_holds(condition, table->column(held.column).extent());
                               });
  });
}

}  // namespace kleene::engine::inline eval
