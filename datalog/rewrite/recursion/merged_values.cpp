#include "datalog/rewrite/recursion/merged_values.h"

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"
#include "values/cast.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_integer(const Type& type) { return type.id >= TypeId::int2 && type.id <= TypeId::int8; }

Expr arithmetic(std::string_view name, Expr left, Expr right, TypeId type) {
  std::vector<Expr> operands;
  operands.push_back(widened(std::move(left), type));
  operands.push_back(widened(std::move(right), type));
  return call_expr(builtin(name, {type, type}), std::move(operands), type);
}

bool is_negation(const Expr& call) {
  const Properties& properties = properties_of(call);
  return call.operands.size() == 1 && properties.slopes[0] == Slope::falling &&
         !properties.can_settle;
}

}  // namespace

bool is_exact_number(const Type& type) {
  return is_integer(type) || (type.id == TypeId::numeric && !type.exact);
}

TypeId sum_type(const Type& type) {
  return type.id < TypeId::int8 ? TypeId::int8 : TypeId::numeric;
}

Expr widened(Expr number, TypeId type) {
  if (number.type.id == type) return number;
  const Cast cast = *find_cast(number.type, type, CastContext::explicit_);
  if (cast.function == nullptr) return relabel(std::move(number), type);
  return call_expr(*cast.function, {std::move(number)}, type);
}

bool MergedValues::mentions_sum(const Expr& expr) const {
  return !all_variables(expr, [&](VariableId variable) { return summed_[variable] == Summed::no; });
}

bool MergedValues::has_one_sign(const Expr& expr) const {
  if (!mentions_sum(expr)) return true;
  if (expr.is_variable()) return summed_[expr.variable()] == Summed::one_sign;
  const bool adds = expr.role() == Role::add || expr.role() == Role::subtract;
  return !adds &&
         std::ranges::all_of(expr.operands, [&](const Expr& part) { return has_one_sign(part); });
}

std::optional<Expr> MergedValues::sum_of(const Expr& expr) const {
  if (!is_exact_number(expr.type)) return std::nullopt;
  const TypeId type = sum_type(expr.type);
  if (!mentions_sum(expr)) {
    if (count_ == constant_expr(1, TypeId::int8)) return widened(expr, type);
    return arithmetic("*", expr, count_, type);
  }
  if (expr.is_variable())
    return widened(variable_expr(expr.variable(), sum_type(variables_[expr.variable()].type)),
                   type);
  if (expr.kind == ExprKind::call) return sum_of_call(expr);
  return expr.kind == ExprKind::coalesce || expr.kind == ExprKind::case_ ? sum_of_choice(expr)
                                                                         : std::nullopt;
}

std::optional<Expr> MergedValues::sum_of_call(const Expr& call) const {
  const TypeId type = sum_type(call.type);
  const std::vector<Expr>& operands = call.operands;
  if (call.role() == Role::multiply) {
    const std::size_t side = mentions_sum(operands[0]) ? 0 : 1;
    const Expr& factor = operands[1 - side];
    std::optional<Expr> sum = sum_of(operands[side]);
    if (!sum || mentions_sum(factor) || !is_exact_number(factor.type) ||
        (!has_one_sign(operands[side]) && may_be_infinite(factor, heap_))) {
      return std::nullopt;
    }
    return arithmetic("*", std::move(*sum), factor, type);
  }
  std::optional<Expr> first = sum_of(operands[0]);
  if (!first) return std::nullopt;
  if (call.role() == Role::add || call.role() == Role::subtract) {
    std::optional<Expr> second = sum_of(operands[1]);
    if (!second) return std::nullopt;
    return arithmetic(call.role() == Role::add ? "+" : "-", std::move(*first), std::move(*second),
                      type);
  }
  if (is_negation(call))
    return arithmetic("*", std::move(*first), constant_expr(-1, TypeId::int8), type);
  const bool keeps_digits = call.role() == Role::cast && call.type.modifier < 0 &&
                            (is_integer(operands[0].type) || call.type.id == TypeId::numeric);
  return keeps_digits ? std::optional(widened(std::move(*first), type)) : std::nullopt;
}

// Rows merge only if they are NULL alike, so all make the same choice.
std::optional<Expr> MergedValues::sum_of_choice(const Expr& choice) const {
  const TypeId type = sum_type(choice.type);
  std::vector<Expr> operands;
  for (std::size_t i = 0; i < choice.operands.size(); ++i) {
    const Expr& operand = choice.operands[i];
    const bool is_test =
        choice.kind == ExprKind::case_ && i % 2 == 0 && i + 1 < choice.operands.size();
    std::optional<Expr> value = is_test ? operand : sum_of(operand);
    if (!value || (is_test && mentions_sum(operand))) return std::nullopt;
    operands.push_back(is_test ? std::move(*value) : widened(std::move(*value), type));
  }
  return lazy_expr(choice.kind, std::move(operands), type);
}

}  // namespace kleene::engine::inline datalog
