#include "datalog/rewrite/constants.h"

#include <algorithm>
#include <iterator>

#include "datalog/ir/expression_evaluation.h"
#include "datalog/ir/variables.h"
#include "values/error.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_null_constant(const Expr& expr) { return expr.is_constant() && expr.value == null_word; }

void become_operand(Expr& expr, std::size_t index) {
  expr = relabel(std::move(expr.operands[index]), expr.type);
}

// `decisive` is false for AND and true for OR.
void fold_junction(Expr& expr, bool decisive) {
  const auto has_value = [](bool value) {
    return
        [value](const Expr& part) { return part.is_constant() && part.value == (value ? 1 : 0); };
  };
  std::erase_if(expr.operands, has_value(!decisive));
  if (std::ranges::any_of(expr.operands, has_value(decisive))) {
    if (volatility_of(expr) != Volatility::volatile_) expr = boolean_expr(decisive);
  } else if (expr.operands.empty()) {
    expr = boolean_expr(!decisive);
  } else if (expr.operands.size() == 1 || std::ranges::all_of(expr.operands, is_null_constant)) {
    become_operand(expr, 0);
  }
}

void fold_coalesce(Expr& expr) {
  std::erase_if(expr.operands, is_null_constant);
  if (expr.operands.empty()) {
    expr = constant_expr(null_word, expr.type);
  } else if (expr.operands.size() == 1 || expr.operands[0].is_constant()) {
    become_operand(expr, 0);
  }
}

void fold_case(Expr& expr) {
  std::vector<Expr> kept;
  std::size_t when = 0;
  for (; when + 1 < expr.operands.size(); when += 2) {
    if (is_never_true(expr.operands[when])) continue;
    if (expr.operands[when].is_constant()) {
      ++when;
      break;
    }
    kept.push_back(std::move(expr.operands[when]));
    kept.push_back(std::move(expr.operands[when + 1]));
  }
  kept.push_back(std::move(expr.operands[when]));
  expr.operands = std::move(kept);
  if (expr.operands.size() == 1) become_operand(expr, 0);
}

void fold_eager(Expr& expr, Context& context) {
  const bool is_call = expr.kind == ExprKind::call;
  const bool is_strict = is_call ? expr.function->strict
                                 : expr.kind != ExprKind::same && expr.kind != ExprKind::is_null;
  if (is_strict && std::ranges::any_of(expr.operands, is_null_constant) &&
      volatility_of(expr) != Volatility::volatile_) {
    expr = constant_expr(null_word, expr.type);
    return;
  }
  if (is_call && expr.function->volatility != Volatility::immutable) return;
  if (!std::ranges::all_of(expr.operands, &Expr::is_constant)) return;
  try {
    expr = constant_expr(evaluate_constant(expr, context), expr.type);
  } catch (const Error&) {
    return;  // It is raised again if a row needs the value.
  }
}

bool joins_texts(const Expr& expr) {
  return expr.role() == Role::join_text && expr.type.id == TypeId::text;
}

// Text's || takes any number of operands. One call for a chain makes no text but the last.
void merge_concatenations(Expr& expr) {
  if (!joins_texts(expr) || !joins_texts(expr.operands[0])) return;
  std::vector<Expr> operands = std::move(expr.operands[0].operands);
  std::move(expr.operands.begin() + 1, expr.operands.end(), std::back_inserter(operands));
  expr.operands = std::move(operands);
}

}  // namespace

void fold_constants(Expr& expr, Context& context) {
  if (expr.kind < ExprKind::call) return;
  for (Expr& operand : expr.operands) fold_constants(operand, context);
  switch (expr.kind) {
    case ExprKind::and_:
    case ExprKind::or_:
      return fold_junction(expr, expr.kind == ExprKind::or_);
    case ExprKind::coalesce:
      return fold_coalesce(expr);
    case ExprKind::case_:
      return fold_case(expr);
    default:
      fold_eager(expr, context);
      return merge_concatenations(expr);
  }
}

Expr folded_with(Expr expr, VariableId variable, const Expr& value, Context& context) {
  substitute(expr, [&](VariableId other) { return other == variable ? &value : nullptr; });
  fold_constants(expr, context);
  return expr;
}

bool is_never_true(const Expr& condition) {
  return condition.is_constant() && condition.value != 1;
}

}  // namespace kleene::engine::inline datalog
