#include "sql/bind/expressions/comparison.h"

#include <fmt/core.h>

#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "values/compare.h"

namespace kleene::engine::inline sql {
namespace {

struct ComparisonOperator {
  std::string_view name;
  ExprKind kind;
  ExprKind opposite;
};

constexpr ComparisonOperator comparison_operators[] = {
    {"=", ExprKind::equal, ExprKind::not_equal},    {"<>", ExprKind::not_equal, ExprKind::equal},
    {"<", ExprKind::less, ExprKind::greater_equal}, {"<=", ExprKind::less_equal, ExprKind::greater},
    {">", ExprKind::greater, ExprKind::less_equal}, {">=", ExprKind::greater_equal, ExprKind::less},
};

std::optional<Type> find_comparison_type(const Type& left, const Type& right) {
  const auto either_is = [&](TypeId id) { return left.id == id || right.id == id; };
  if (left.id == TypeId::array && right.id == TypeId::array && left.element != right.element) {
    return std::nullopt;
  }
  std::optional<Type> type = find_common_type(std::vector<Type>{left, right});
  if (!type || !is_comparable(*type) || opaque_part(*type)) return std::nullopt;
  if (category_of(*type) == TypeCategory::string) {
    return either_is(TypeId::bpchar) && !either_is(TypeId::text) ? TypeId::bpchar : TypeId::text;
  }
  if (type->id == TypeId::float4 && left.id != right.id && !either_is(TypeId::unknown)) {
    return TypeId::float8;
  }
  return without_modifier(*type);
}

Expr connect(ExprKind kind, std::vector<Expr> conditions) {
  if (conditions.empty()) return boolean_expr(kind == ExprKind::and_);
  if (conditions.size() == 1) return std::move(conditions[0]);
  return lazy_expr(kind, std::move(conditions), TypeId::boolean);
}

// Rows are ordered by their first fields that differ, and a NULL before those leaves it open.
Expr order_fields(Scope& scope, std::string_view name, std::vector<Expr> left,
                  std::vector<Expr> right) {
  std::vector<Expr> branches;
  for (std::size_t i = 0; i + 1 < left.size(); ++i) {
    const Expr a = reusable(scope, std::move(left[i]));
    const Expr b = reusable(scope, std::move(right[i]));
    Expr differs = apply_operator(scope, "<>", a, b);
    branches.push_back(
        lazy_expr(ExprKind::coalesce, {std::move(differs), boolean_expr(true)}, TypeId::boolean));
    branches.push_back(apply_operator(scope, name, a, b));
  }
  branches.push_back(apply_operator(scope, name, std::move(left.back()), std::move(right.back())));
  return lazy_expr(ExprKind::case_, std::move(branches), TypeId::boolean);
}

std::optional<ExprKind> comparison_kind(std::string_view name) {
  for (const ComparisonOperator& comparison : comparison_operators) {
    if (comparison.name == name) return comparison.kind;
  }
  return std::nullopt;
}

Type comparison_type(Binder& binder, std::string_view name, const Type& left, const Type& right) {
  const std::optional<Type> type = find_comparison_type(left, right);
  refuse_recorded_comparison(binder, name, left, right, type);
  if (type) return *type;
  throw undefined_operator(name, left, right);
}

}  // namespace

Expr apply_operator(Scope& scope, std::string_view name, Expr left, Expr right) {
  if (const std::optional<ExprKind> kind = comparison_kind(name)) {
    const Type type = comparison_type(scope.binder, name, left.type, right.type);
    left = cast_to(scope.binder, std::move(left), type);
    return binary_expr(*kind, std::move(left), cast_to(scope.binder, std::move(right), type));
  }
  std::vector<Expr> operands;
  operands.push_back(std::move(left));
  operands.push_back(std::move(right));
  return resolve_operator(scope.binder, name, std::move(operands)).as_expr();
}

Expr compare_fields(Scope& scope, std::string_view name, std::vector<Expr> left,
                    std::vector<Expr> right) {
  if (left.size() != right.size()) {
    throw Error(sqlstate::syntax_error, "unequal number of entries in row expressions");
  }
  if (left.empty()) throw unsupported("comparing rows of zero length");
  if (left.size() > 1 && name != "=" && name != "<>") {
    if (!comparison_kind(name)) throw unsupported(fmt::format("operator {} between rows", name));
    return order_fields(scope, name, std::move(left), std::move(right));
  }
  std::vector<Expr> tests;
  for (std::size_t i = 0; i < left.size(); ++i) {
    tests.push_back(apply_operator(scope, name, std::move(left[i]), std::move(right[i])));
    if (tests.back().type.id != TypeId::boolean) {
      throw Error(sqlstate::datatype_mismatch,
                  fmt::format("row comparison operator must yield type boolean, not type {}",
                              type_name(tests.back().type)));
    }
  }
  return name == "<>" ? disjunction(std::move(tests)) : conjunction(std::move(tests));
}

void require_comparable(const Type& type, bool for_ordering, int offset) {
  if (const std::optional<Type> part = opaque_part(type)) {
    throw needs_meaning(for_ordering ? "ordering" : "equality", *part).at(offset);
  }
  if (is_comparable(type)) return;
  throw Error(sqlstate::undefined_function,
              fmt::format("could not identify an {} operator for type {}",
                          for_ordering ? "ordering" : "equality", type_name(type)))
      .at(offset);
}

Expr conjunction(std::vector<Expr> conditions) {
  return connect(ExprKind::and_, std::move(conditions));
}

Expr disjunction(std::vector<Expr> conditions) {
  return connect(ExprKind::or_, std::move(conditions));
}

Expr negation(Expr condition) {
  if (condition.kind == ExprKind::not_) return std::move(condition.operands[0]);
  if (condition.kind == ExprKind::and_ || condition.kind == ExprKind::or_) {
    condition.kind = condition.kind == ExprKind::and_ ? ExprKind::or_ : ExprKind::and_;
    for (Expr& operand : condition.operands) operand = negation(std::move(operand));
    return condition;
  }
  for (const ComparisonOperator& comparison : comparison_operators) {
    if (comparison.kind != condition.kind) continue;
    condition.kind = comparison.opposite;
    return condition;
  }
  return unary_expr(ExprKind::not_, std::move(condition));
}

}  // namespace kleene::engine::inline sql
