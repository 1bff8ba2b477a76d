// Fills the lazy slots that an expression reads. A subquery is joined before the expression runs,
// so one that can fail is computed only for the rows that would reach it.
#include <algorithm>

#include "sql/lower/lowering.h"
#include "values/override.h"

namespace kleene::engine::inline sql {
namespace {

// True for the rows that reach operand `index`. None if all rows do.
std::optional<Expr> reaches_operand(const Expr& expr, std::size_t index) {
  if (index == 0 || expr.kind < ExprKind::and_) return std::nullopt;
  std::vector<Expr> operands;
  if (expr.kind == ExprKind::case_) {
    for (std::size_t when = 0; when < index; when += 2) {
      operands.push_back(expr.operands[when]);
      operands.push_back(boolean_expr(when + 1 == index));
    }
    operands.push_back(boolean_expr(index % 2 == 0));
    return lazy_expr(ExprKind::case_, std::move(operands), TypeId::boolean);
  }
  operands.assign(expr.operands.begin(),
                  expr.operands.begin() + static_cast<std::ptrdiff_t>(index));
  Expr so_far = lazy_expr(expr.kind, std::move(operands), expr.type);
  if (expr.kind == ExprKind::coalesce) return unary_expr(ExprKind::is_null, std::move(so_far));
  const Expr decisive = boolean_expr(expr.kind == ExprKind::or_);
  return unary_expr(ExprKind::not_, binary_expr(ExprKind::same, std::move(so_far), decisive));
}

// At most one condition, which is cheap to test before the subquery's atom and holds wherever the
// guards do. The evaluator runs a recursion behind that atom only once some row has passed it.
std::vector<Expr> gate_of(std::span<const Expr> guards) {
  std::optional<Expr> gate;
  for (const Expr& guard : guards) {
    if (failure_of(guard) == Failure::domain) break;
    gate = gate ? only_if(std::move(*gate), guard) : guard;
  }
  if (!gate) return {};
  return {std::move(*gate)};
}

}  // namespace

// This may restart the body.
void Lowering::prepare(OpenRule& body, const Expr& expr) {
  Guards guards;
  prepare(body, expr, guards);
}

void Lowering::prepare(OpenRule& body, const Expr& expr, Guards& guards) {
  if (expr.is_variable() && plans_.slot(expr.variable()).is_lazy()) {
    fill_lazy(body, expr.variable(), guards);
  }
  for (std::size_t i = 0; i < expr.operands.size(); ++i) {
    if (!plans_.reads_lazy_slot(expr.operands[i])) continue;
    const std::size_t depth = guards.size();
    // A guard is evaluated a second time, which a volatile one cannot be.
    std::optional<Expr> guard = reaches_operand(expr, i);
    if (guard && volatility_of(*guard) != Volatility::volatile_) {
      guards.push_back(std::move(*guard));
    }
    prepare(body, expr.operands[i], guards);
    guards.resize(depth);
  }
}

// Whether the slot is filled for all rows that pass `guards`. If not, the caller must fill it,
// under `guards` as they are now: loosened, if need be, to cover the slot's earlier readers too.
bool Lowering::is_filled(const OpenRule& body, Slot slot, Guards& guards) {
  Guards& filled_under = guards_of_[slot];
  if (body.has(slot)) {
    const auto [earlier, now] = std::ranges::mismatch(filled_under, guards);
    if (earlier == filled_under.end()) return true;
    guards.erase(now, guards.end());
  }
  filled_under = guards;
  return false;
}

void Lowering::define_guarded(OpenRule& body, Slot slot, Expr value, Guards& guards) {
  prepare(body, value, guards);
  if (failure_of(value) != Failure::never || volatility_of(value) == Volatility::volatile_) {
    for (std::size_t i = guards.size(); i-- > 0;) value = only_if(guards[i], std::move(value));
  }
  body.define(slot, std::move(value));
}

void Lowering::fill_arguments(OpenRule& body, const Subquery& subquery, const Guards& guards) {
  for (const step::Define& argument : subquery.arguments) {
    Guards own = guards;
    if (!is_filled(body, argument.slot, own)) {
      define_guarded(body, argument.slot, argument.value, own);
    }
  }
}

void Lowering::fill_lazy(OpenRule& body, Slot slot, Guards guards) {
  if (is_filled(body, slot, guards)) return;
  const auto& definition = plans_.slot(slot).definition;
  if (const auto* value = std::get_if<Expr>(&definition)) {
    return define_guarded(body, slot, *value, guards);
  }
  const auto& subquery = std::get<Subquery>(definition);
  fill_arguments(body, subquery, guards);
  const QueryPlan& plan = plans_[subquery.plan];
  const Override running(runs_, plan.is_kept ? Correlation() : runs_);
  const bool is_correlated = !expand(plan.outer).empty();
  const std::vector<Expr> gate = tokens_.empty() ? std::vector<Expr>() : gate_of(guards);
  // Under guards an uncorrelated plan would run in each round of a recursion, or wait for its end.
  if (!is_correlated && (!plan.can_fail || !tokens_.empty())) guards.clear();
  const bool needs_guards = plan.can_fail && !guards.empty();
  if (subquery.kind == Subquery::Kind::exists) {
    if (needs_guards || !mark_by_keys(body, subquery.plan, slot, gate)) {
      mark_by_correlation(body, subquery.plan, slot, guards);
    }
    body.define(slot, not_null_expr(plans_.read(slot)));
  } else if (needs_guards || !is_correlated ||
             !join_optional_directly(body, {subquery.plan, {slot}}, true)) {
    body.join(lower_plan(body, subquery.plan, guards), {&slot, 1}, AtomMode::optional,
              guards.empty() ? gate : std::vector<Expr>(), true);
  }
}

}  // namespace kleene::engine::inline sql
