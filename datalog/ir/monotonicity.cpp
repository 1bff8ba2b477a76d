#include "datalog/ir/monotonicity.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "values/text_form.h"

namespace kleene::engine::inline datalog {
namespace {

Monotonicity unproved() { return {Slope::unknown}; }

Monotonicity reversed(Monotonicity proof) {
  if (proof.slope == Slope::rising || proof.slope == Slope::falling) {
    proof.slope = proof.slope == Slope::rising ? Slope::falling : Slope::rising;
  }
  return proof;
}

Monotonicity loosened(Monotonicity proof) {
  proof.strict = false;
  return proof;
}

// For something that rises with both of two values.
Monotonicity together(Monotonicity a, const Monotonicity& b) {
  if (a.slope == Slope::flat) {
    a.slope = b.slope;
    a.strict = b.strict;
  } else if (b.slope != Slope::flat) {
    if (a.slope != b.slope) return unproved();
    a.strict = a.strict && b.strict;
  }
  a.exceptions |= b.exceptions;
  a.factors.insert(a.factors.end(), b.factors.begin(), b.factors.end());
  return a;
}

class MonotonicityProver {
 public:
  MonotonicityProver(VariableId variable, const Rule& rule, const Heap& heap)
      : variable_(variable), rule_(rule), heap_(heap) {}

  Monotonicity of(const Expr& expr) const {
    if (!mentions(expr, variable_)) return {};
    const std::vector<Expr>& operands = expr.operands;
    switch (expr.kind) {
      case ExprKind::variable:
        if (!orders_alike(expr.type.id, rule_.variables[variable_].type.id)) return unproved();
        return {Slope::rising};
      case ExprKind::less:
      case ExprKind::less_equal:
        return loosened(together(reversed(of(operands[0])), of(operands[1])));
      case ExprKind::greater:
      case ExprKind::greater_equal:
        return loosened(together(of(operands[0]), reversed(of(operands[1]))));
      case ExprKind::is_null:
        if (of(operands[0]).slope == Slope::unknown) return unproved();
        return {Slope::flat, false, {.null = true}};
      case ExprKind::not_:
        return reversed(of(operands[0]));
      case ExprKind::coalesce:
        return operands.size() == 1 ? read_as(expr, operands[0]) : of_choice(expr, operands);
      case ExprKind::case_:
        return of_case(expr);
      case ExprKind::call:
        return of_call(expr);
      default:
        return unproved();
    }
  }

 private:
  // For an expression whose result is the operand's own word.
  Monotonicity read_as(const Expr& expr, const Expr& operand) const {
    const bool is_reordered = !orders_alike(expr.type.id, operand.type.id);
    return is_reordered && mentions(operand, variable_) ? unproved() : of(operand);
  }

  // The result is one of the choices, perhaps a flat one, whether the variable is NULL or not.
  Monotonicity of_choice(const Expr& expr, std::span<const Expr> choices) const {
    Monotonicity proof{.exceptions = {.null = true}};
    for (const Expr& choice : choices) proof = together(std::move(proof), read_as(expr, choice));
    return loosened(std::move(proof));
  }

  Monotonicity of_case(const Expr& expr) const {
    const std::vector<Expr>& operands = expr.operands;
    // CASE WHEN x < y THEN x ELSE y END is the lesser of the two, and likewise the greater.
    const Expr& test = operands[0];
    if (operands.size() == 3 && test.kind >= ExprKind::less &&
        test.kind <= ExprKind::greater_equal &&
        std::ranges::is_permutation(test.operands, std::span(operands).subspan(1))) {
      return of_choice(expr, test.operands);
    }
    Monotonicity proof = of_choice(expr, std::span(operands).last(1));
    for (std::size_t when = 0; when + 1 < operands.size(); when += 2) {
      if (mentions(operands[when], variable_)) return unproved();
      proof = together(std::move(proof), read_as(expr, operands[when + 1]));
    }
    return loosened(std::move(proof));
  }

  Monotonicity of_call(const Expr& call) const {
    const Properties& properties = properties_of(call);
    if (properties.role == Role::least || properties.role == Role::greatest) {
      return of_choice(call, call.operands);
    }
    const TypeId declared = call.function->result.id;
    if (declared < TypeId::any && !orders_alike(declared, call.type.id)) return unproved();
    Monotonicity proof;
    for (std::size_t i = 0; i < call.operands.size(); ++i) {
      if (!mentions(call.operands[i], variable_)) continue;
      const Slope slope = properties.slopes[std::min<std::size_t>(i, 1)];
      proof = together(std::move(proof), of_argument(call, i, slope));
    }
    return properties.can_settle ? loosened(std::move(proof)) : proof;
  }

  Monotonicity of_argument(const Expr& call, std::size_t index, Slope slope) const {
    Monotonicity proof = of(call.operands[index]);
    const Expr* other = call.operands.size() == 2 ? &call.operands[1 - index] : nullptr;
    const bool may_meet_infinity = other != nullptr && may_be_infinite(*other, heap_);
    const bool has_non_finite = has_non_finite_numbers(call.type.id);
    proof.exceptions.infinities |= may_meet_infinity && has_non_finite;
    if (slope == Slope::scaled) {
      const std::optional<int> sign = constant_sign(*other, heap_);
      if (mentions(*other, variable_)) return unproved();
      if (sign != -1 && !is_non_negative(*other, rule_, heap_)) return unproved();
      slope = sign == -1 ? Slope::falling : Slope::rising;
      proof.exceptions.infinities |= has_non_finite && sign.value_or(0) == 0;
      if (may_meet_infinity && call.role() == Role::multiply) proof.factors.push_back(other);
    }
    if (slope == Slope::rising) return proof;
    if (slope != Slope::falling) return unproved();
    proof.exceptions.nan |= has_non_finite;
    return reversed(std::move(proof));
  }

  VariableId variable_;
  const Rule& rule_;
  const Heap& heap_;
};

bool is_number_cast(const Expr& expr) {
  return expr.role() == Role::cast && properties_of(expr).slopes[0] == Slope::rising;
}

}  // namespace

std::optional<int> constant_sign(const Expr& expr, const Heap& heap) {
  if (!expr.is_constant() || expr.value == null_word || !is_signed_number(expr.type.id)) return {};
  const std::string text = value_text(heap, expr.type, expr.value);
  if (text.find_first_of("NI") != std::string::npos) return std::nullopt;
  if (text.find_first_of("123456789") == std::string::npos) return 0;
  return text.front() == '-' ? -1 : 1;
}

Exceptions& Exceptions::operator|=(const Exceptions& other) {
  null = null || other.null;
  infinities = infinities || other.infinities;
  nan = nan || other.nan;
  return *this;
}

Monotonicity monotonicity_of(const Expr& expr, VariableId variable, const Rule& rule,
                             const Heap& heap) {
  return MonotonicityProver(variable, rule, heap).of(expr);
}

bool is_non_negative(const Expr& expr, const Rule& rule, const Heap& heap) {
  if (const auto sign = constant_sign(expr, heap)) return *sign >= 0;
  if (is_number_cast(expr) || expr.role() == Role::add || expr.role() == Role::multiply) {
    return std::ranges::all_of(
        expr.operands, [&](const Expr& operand) { return is_non_negative(operand, rule, heap); });
  }
  return expr.is_variable() && std::ranges::any_of(rule.conditions, [&](const Expr& condition) {
           if (condition.kind < ExprKind::less || condition.kind > ExprKind::greater_equal) {
             return false;
           }
           const std::size_t larger = condition.kind >= ExprKind::greater ? 0 : 1;
           const Expr& bounded = condition.operands[larger];
           return bounded.is_variable() && bounded.variable() == expr.variable() &&
                  constant_sign(condition.operands[1 - larger], heap) >= 0;
         });
}

bool may_be_infinite(const Expr& expr, const Heap& heap) {
  const Type& type = expr.type;
  if (!has_non_finite_numbers(type.id) || constant_sign(expr, heap)) return false;
  if (type.id == TypeId::numeric && type.modifier >= 0) return false;
  return !is_number_cast(expr) || may_be_infinite(expr.operands[0], heap);
}

bool is_bounded(const Expr& expr, const Rule& rule, const Heap& heap) {
  const auto is_upper_bound = [&](const Expr& condition) {
    if (condition.kind < ExprKind::less || condition.kind > ExprKind::greater_equal) return false;
    const std::size_t smaller = condition.kind >= ExprKind::greater ? 1 : 0;
    const Expr& bound = condition.operands[1 - smaller];
    if (condition.operands[smaller] != expr || !bound.is_constant()) return false;
    const bool is_strict = condition.kind == ExprKind::less || condition.kind == ExprKind::greater;
    return constant_sign(bound, heap) || (is_strict && bound.value != null_word &&
                                          value_text(heap, bound.type, bound.value) == "Infinity");
  };
  return is_non_negative(expr, rule, heap) && std::ranges::any_of(rule.conditions, is_upper_bound);
}

Expr non_finite_expr(Expr number) {
  return call_expr(builtin("kleene.non_finite", {TypeId::any}), {std::move(number)}, TypeId::int4);
}

}  // namespace kleene::engine::inline datalog
