#include "sql/syntax/expression.h"

namespace kleene::engine::inline sql::syntax {

void for_each_child(const WindowSpec& window, FunctionRef<void(const Expr&)> visit) {
  for (const Expr& key : window.partition) visit(key);
  for (const SortItem& item : window.order) visit(item.key);
  if (!window.frame) return;
  for (const WindowBound* bound : {&window.frame->start, &window.frame->end}) {
    if (bound->distance) visit(*bound->distance);
  }
}

void for_each_child(const Expr& expr, FunctionRef<void(const Expr&)> visit) {
  for (const Expr& operand : expr.operands) visit(operand);
  const auto* call = expr.as<FunctionCall>();
  if (call == nullptr) return;
  for (const SortItem& item : call->order) visit(item.key);
  if (call->filter) visit(*call->filter);
  if (call->over) for_each_child(*call->over, visit);
}

int start_of(const Expr& expr) {
  if (expr.operands.empty()) return expr.offset;
  const int first = start_of(expr.operands.front());
  return expr.offset < 0 || (first >= 0 && first < expr.offset) ? first : expr.offset;
}

}  // namespace kleene::engine::inline sql::syntax
