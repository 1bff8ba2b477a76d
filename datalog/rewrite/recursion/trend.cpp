#include "datalog/rewrite/recursion/trend.h"

#include <algorithm>

#include "datalog/variables.h"
#include "values/cast.h"
#include "values/text_form.h"

namespace kleene::engine {
namespace {

using Slope = Trend::Slope;

constexpr Trend no_trend{Slope::unknown};

bool is_signed_number(TypeId id) { return id >= TypeId::int2 && id <= TypeId::numeric; }
bool is_float(TypeId id) { return id == TypeId::float4 || id == TypeId::float8; }

// Whether reading a word as the other type keeps the order of values.
bool orders_alike(TypeId a, TypeId b) {
  const auto is_text = [](TypeId id) { return id == TypeId::text || id == TypeId::varchar; };
  return a == b || (orders_as_integer(a) && orders_as_integer(b)) || (is_text(a) && is_text(b)) ||
         (is_float(a) && is_float(b));
}

// -1, 0 or 1, for a constant that is a finite number.
std::optional<int> constant_sign(const Expr& expr, const Heap& heap) {
  if (!expr.is_constant() || expr.value == null_word || !is_signed_number(expr.type.id)) return {};
  const std::string text = value_text(heap, expr.type, expr.value);
  if (text.find_first_of("NI") != std::string::npos) return std::nullopt;
  if (text.find_first_of("123456789") == std::string::npos) return 0;
  return text.front() == '-' ? -1 : 1;
}

bool is_number_cast(const Expr& expr) {
  return operation_of(expr) == cast_name && is_signed_number(expr.type.id) &&
         is_signed_number(expr.operands[0].type.id);
}

Trend reversed(Trend trend) {
  if (trend.slope == Slope::rising || trend.slope == Slope::falling) {
    trend.slope = trend.slope == Slope::rising ? Slope::falling : Slope::rising;
  }
  return trend;
}

Trend loosened(Trend trend) { return {trend.slope, false, trend.keeps_null}; }

// The trend of something that rises with both of two values.
Trend together(Trend a, Trend b) {
  if (a.slope == Slope::flat) return b;
  if (b.slope == Slope::flat) return a;
  if (a.slope != b.slope) return no_trend;
  return {a.slope, a.strict && b.strict, a.keeps_null && b.keeps_null};
}

class TrendFinder {
 public:
  TrendFinder(VariableId variable, const Rule& rule, const Heap& heap)
      : variable_(variable), rule_(rule), heap_(heap) {}

  Trend of(const Expr& expr) const {
    if (!mentions(expr, variable_)) return {};
    const std::vector<Expr>& operands = expr.operands;
    switch (expr.kind) {
      case ExprKind::variable:
        return orders_alike(expr.type.id, rule_.variables[variable_].type.id) ? Trend{Slope::rising}
                                                                              : no_trend;
      case ExprKind::less:
      case ExprKind::less_equal:
        return loosened(together(reversed(of(operands[0])), of(operands[1])));
      case ExprKind::greater:
      case ExprKind::greater_equal:
        return loosened(together(of(operands[0]), reversed(of(operands[1]))));
      case ExprKind::is_null:
        return of(operands[0]).slope == Slope::unknown ? no_trend
                                                       : Trend{Slope::flat, false, false};
      case ExprKind::not_:
        return reversed(of(operands[0]));
      case ExprKind::coalesce:
        return operands.size() == 1 ? of(operands[0]) : of_choice(operands);
      case ExprKind::case_:
        return of_case(operands);
      case ExprKind::call:
        return of_call(expr);
      default:
        return no_trend;
    }
  }

 private:
  // The result is one of the operands, perhaps a flat one, whether the variable is NULL or not.
  Trend of_choice(std::span<const Expr> choices) const {
    Trend trend;
    for (const Expr& choice : choices) trend = together(trend, of(choice));
    return {trend.slope, false, false};
  }

  Trend of_case(const std::vector<Expr>& operands) const {
    // CASE WHEN x < y THEN x ELSE y END is the lesser of the two, and likewise the greater.
    const Expr& test = operands[0];
    if (operands.size() == 3 && test.kind >= ExprKind::less &&
        test.kind <= ExprKind::greater_equal &&
        std::ranges::is_permutation(test.operands, std::span(operands).subspan(1))) {
      return of_choice(test.operands);
    }
    Trend trend = of(operands.back());
    for (std::size_t when = 0; when + 1 < operands.size(); when += 2) {
      if (mentions(operands[when], variable_)) return no_trend;
      trend = together(trend, of(operands[when + 1]));
    }
    return {trend.slope, false, false};
  }

  Trend of_call(const Expr& call) const {
    const std::string_view name = operation_of(call);
    const std::vector<Expr>& operands = call.operands;
    if (name == "least" || name == "greatest" || name == "min" || name == "max") {
      return of_choice(operands);
    }
    const TypeId declared = call.function->result.id;
    if (declared < TypeId::any && !orders_alike(declared, call.type.id)) return no_trend;
    // A month is not always as long, so moving a timestamp by one can change the order.
    const bool is_linear = is_signed_number(call.type.id) || call.type.id == TypeId::date ||
                           call.type.id == TypeId::interval ||
                           (call.type.id == TypeId::uint8 && name == "+");
    const Trend trend = is_linear ? of_arithmetic(call, name) : no_trend;
    return is_float(call.type.id) ? loosened(trend) : trend;
  }

  Trend of_arithmetic(const Expr& call, std::string_view name) const {
    const std::vector<Expr>& operands = call.operands;
    if (operands.size() == 1) {
      if (name == "-") return reversed(of(operands[0]));
      const bool rounds = is_number_cast(call) || name == "round" || name == "floor" ||
                          name == "ceil" || name == "trunc";
      return rounds ? loosened(of(operands[0])) : no_trend;
    }
    if (operands.size() != 2) return no_trend;
    if (name == "+") return together(of(operands[0]), of(operands[1]));
    if (name == "-") return together(of(operands[0]), reversed(of(operands[1])));
    if (call.type.id == TypeId::interval) return no_trend;
    if (name == "*" && !mentions(operands[0], variable_)) return scaled(operands[1], operands[0]);
    if (mentions(operands[1], variable_)) return no_trend;
    if (name == "round") return loosened(of(operands[0]));
    return name == "*" || name == "/" ? scaled(operands[0], operands[1]) : no_trend;
  }

  Trend scaled(const Expr& value, const Expr& factor) const {
    if (is_non_negative(factor, rule_, heap_)) return loosened(of(value));
    return constant_sign(factor, heap_) == -1 ? loosened(reversed(of(value))) : no_trend;
  }

  VariableId variable_;
  const Rule& rule_;
  const Heap& heap_;
};

}  // namespace

Trend trend_of(const Expr& expr, VariableId variable, const Rule& rule, const Heap& heap) {
  return TrendFinder(variable, rule, heap).of(expr);
}

bool is_non_negative(const Expr& expr, const Rule& rule, const Heap& heap) {
  if (const auto sign = constant_sign(expr, heap)) return *sign >= 0;
  const std::string_view name = operation_of(expr);
  if (is_number_cast(expr) || name == "+" || name == "*") {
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

std::string_view operation_of(const Expr& expr) {
  if (expr.kind != ExprKind::call || expr.function->host_state != nullptr) return "";
  const std::string_view name = expr.function->name;
  constexpr std::string_view prefix = "datalog.";
  return name.starts_with(prefix) ? name.substr(prefix.size()) : name;
}

}  // namespace kleene::engine
