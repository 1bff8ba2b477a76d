#include "datalog/ir/expr.h"

#include <algorithm>
#include <cassert>
#include <limits>

#include "values/compare.h"

namespace kleene::engine::inline datalog {
namespace {

bool divides_by_nonzero_integer(const Expr& call) {
  if (call.role() != Role::divide) return false;
  const Expr& divisor = call.operands[1];
  return divisor.is_constant() && orders_as_integer(divisor.type.id) && divisor.value != 0;
}

}  // namespace

bool Expr::operator==(const Expr& other) const {
  return kind == other.kind && type == other.type && value == other.value &&
         function == other.function && operands == other.operands &&
         (keys == other.keys || (keys && other.keys && *keys == *other.keys));
}

Expr variable_expr(VariableId variable, Type type) {
  assert(variable != std::numeric_limits<VariableId>::max());
  return {.kind = ExprKind::variable, .type = std::move(type), .value = variable};
}

Expr constant_expr(Word value, Type type) {
  return {.kind = ExprKind::constant, .type = std::move(type), .value = value};
}

Expr boolean_expr(bool value) { return constant_expr(value ? 1 : 0, TypeId::boolean); }

Expr parameter_expr(std::size_t index, Type type) {
  return {.kind = ExprKind::parameter, .type = std::move(type), .value = static_cast<Word>(index)};
}

Expr call_expr(const Function& function, std::vector<Expr> arguments, Type result) {
  return {.kind = ExprKind::call,
          .type = std::move(result),
          .function = &function,
          .operands = std::move(arguments)};
}

Expr binary_expr(ExprKind kind, Expr left, Expr right) {
  Expr expr = unary_expr(kind, std::move(left));
  expr.operands.push_back(std::move(right));
  return expr;
}

Expr unary_expr(ExprKind kind, Expr operand) {
  Expr expr{.kind = kind, .type = TypeId::boolean};
  expr.operands.push_back(std::move(operand));
  return expr;
}

Expr not_null_expr(Expr operand) {
  return unary_expr(ExprKind::not_, unary_expr(ExprKind::is_null, std::move(operand)));
}

Expr lazy_expr(ExprKind kind, std::vector<Expr> operands, Type result) {
  return {.kind = kind, .type = std::move(result), .operands = std::move(operands)};
}

Expr relabel(Expr expr, Type type) {
  if (expr.role() == Role::cast && expr.type != type) {
    return lazy_expr(ExprKind::coalesce, {std::move(expr)}, std::move(type));
  }
  expr.type = std::move(type);
  return expr;
}

Expr one_of_expr(Heap& heap, Expr operand, std::vector<Word> values) {
  assert(std::ranges::count(values, null_word) == 0);
  for (Word& value : values) value = key_of(heap, operand.type, value);
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  Expr expr = unary_expr(ExprKind::one_of, std::move(operand));
  expr.keys = std::make_shared<const std::vector<Word>>(std::move(values));
  return expr;
}

void for_each_expr(const Expr& expr, FunctionRef<void(const Expr&)> visit) {
  visit(expr);
  for (const Expr& operand : expr.operands) for_each_expr(operand, visit);
}

bool any_expr(const Expr& expr, FunctionRef<bool(const Expr&)> test) {
  if (test(expr)) return true;
  return std::ranges::any_of(expr.operands, [&](const Expr& part) { return any_expr(part, test); });
}

void for_each_variable(Expr& expr, FunctionRef<void(Expr&)> visit) {
  if (expr.is_variable()) {
    visit(expr);
  } else {
    for (Expr& operand : expr.operands) for_each_variable(operand, visit);
  }
}

std::vector<VariableId> variables_of(const Expr& expr) {
  std::vector<VariableId> variables;
  for_each_expr(expr, [&](const Expr& part) {
    if (part.is_variable()) variables.push_back(part.variable());
  });
  std::ranges::sort(variables);
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables;
}

bool may_intern_late(const Type& type) {
  return type.id == TypeId::text || type.id == TypeId::varchar || type.id == TypeId::numeric;
}

const Properties& properties_of(const Expr& call) {
  assert(call.kind == ExprKind::call);
  static constexpr Properties number_cast = laws::monotone(Role::cast, Slope::rising);
  static constexpr Properties unpadding = laws::by_value(Role::cast);
  if (call.role() != Role::cast) return call.function->properties;
  const TypeId from = call.operands[0].type.id;
  if (is_signed_number(from) && is_signed_number(call.type.id)) return number_cast;
  const bool unpads = from == TypeId::bpchar && call.function->result.id != TypeId::any;
  return unpads ? unpadding : call.function->properties;
}

Volatility volatility_of(const Expr& expr) {
  Volatility worst = Volatility::immutable;
  for_each_expr(expr, [&](const Expr& part) {
    if (part.function != nullptr) worst = std::max(worst, part.function->volatility);
  });
  return worst;
}

Failure failure_of(const Expr& expr) {
  Failure worst = Failure::never;
  for_each_expr(expr, [&](const Expr& part) {
    if (part.function == nullptr) return;
    const Failure failure = part.function->failure;
    const bool mild = divides_by_nonzero_integer(part);
    worst = std::max(worst, mild ? std::min(failure, Failure::overflow) : failure);
  });
  return worst;
}

}  // namespace kleene::engine::inline datalog
