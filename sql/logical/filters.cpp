#include "sql/logical/filters.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline sql {
namespace {

// An expression that is true exactly when `expr` is `wanted`; what it is otherwise does not matter.
Expr test_for(const Expr& expr, bool wanted) {
  if (expr.is_constant()) return boolean_expr(expr.value == (wanted ? 1 : 0));
  if (expr.kind == ExprKind::not_) return test_for(expr.operands[0], !wanted);
  if (expr.kind != ExprKind::and_ && expr.kind != ExprKind::or_) {
    return wanted ? expr : unary_expr(ExprKind::not_, expr);
  }
  const bool needs_all = (expr.kind == ExprKind::and_) == wanted;
  const ExprKind kind = needs_all ? ExprKind::and_ : ExprKind::or_;
  std::vector<Expr> tests;
  for (const Expr& operand : expr.operands) {
    Expr test = test_for(operand, wanted);
    if (test == boolean_expr(!needs_all)) return test;
    if (test.kind == kind) {
      tests.insert(tests.end(), test.operands.begin(), test.operands.end());
    } else if (!test.is_constant()) {
      tests.push_back(std::move(test));
    }
  }
  if (tests.empty()) return boolean_expr(needs_all);
  return tests.size() == 1 ? tests[0] : lazy_expr(kind, std::move(tests), TypeId::boolean);
}

bool adds_relation(const Step& step) {
  const auto* join = std::get_if<step::Join>(&step);
  return std::holds_alternative<step::Scan>(step) || std::holds_alternative<step::Union>(step) ||
         (join != nullptr && !join->optional);
}

bool is_filter(const Step& step) { return std::holds_alternative<step::Filter>(step); }

}  // namespace

bool is_plain_filter(const Plans& plans, const Step& step) {
  const auto* filter = std::get_if<step::Filter>(&step);
  return filter != nullptr && !plans.reads_lazy_slot(filter->condition);
}

const Subquery* existence_test(const Plans& plans, const Expr& condition) {
  const Expr& test = condition.kind == ExprKind::not_ ? condition.operands[0] : condition;
  if (!test.is_variable()) return nullptr;
  const auto* subquery = std::get_if<Subquery>(&plans.slot(test.variable()).definition);
  return subquery != nullptr && subquery->kind == Subquery::Kind::exists ? subquery : nullptr;
}

std::vector<Expr> conjuncts_of(const Expr& condition) {
  Expr test = test_for(condition, true);
  if (test.kind == ExprKind::and_) return std::move(test.operands);
  if (test == boolean_expr(true)) return {};
  return {std::move(test)};
}

std::optional<Decorrelated> lift_correlation(const Plans& plans, const QueryPlan& plan,
                                             FunctionRef<bool(Slot)> is_outer) {
  Decorrelated result;
  for (const Step& step : plan.steps) {
    if (sees_all_rows(step) && !result.conditions.empty()) return std::nullopt;
    if (std::ranges::none_of(plans.inputs(step), is_outer)) {
      result.steps.push_back(step);
    } else if (is_plain_filter(plans, step)) {
      result.conditions.push_back(std::get<step::Filter>(step).condition);
    } else {
      return std::nullopt;
    }
  }
  // Relations that are joined only through the outer row would form a cross product without it.
  const bool stays_joined = std::ranges::count_if(result.steps, adds_relation) <=
                            std::ranges::count_if(result.steps, is_filter) + 1;
  if (!result.conditions.empty() && !stays_joined) return std::nullopt;
  return result;
}

void lift_filters(const Plans& plans, Decorrelated& plan) {
  const auto is_plain = [&](const Step& step) { return is_plain_filter(plans, step); };
  if (std::ranges::none_of(plan.conditions, is_equality) || plan.steps.empty() ||
      !std::all_of(plan.steps.begin() + 1, plan.steps.end(), is_plain)) {
    return;
  }
  for (std::size_t i = 1; i < plan.steps.size(); ++i) {
    plan.conditions.push_back(std::get<step::Filter>(plan.steps[i]).condition);
  }
  plan.steps.resize(1);
}

}  // namespace kleene::engine::inline sql
