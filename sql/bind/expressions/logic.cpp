// Binds connectives, tests for truth and for NULL, and conditional expressions.
#include <fmt/core.h>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "sql/bind/types.h"

namespace kleene::engine::inline sql {
namespace {

Expr bind_boolean(Scope& scope, const syntax::Expr& expr, std::string_view construct) {
  Expr value = bind_value(scope, expr);
  if (value.type.id == TypeId::boolean) return value;
  return cast_for_clause(scope.binder, std::move(value), TypeId::boolean, construct,
                         syntax::start_of(expr));
}

// The scope's clause, inside a construct whose operands are evaluated only for some rows.
Clause conditional(Clause clause, std::string_view construct) {
  if (std::exchange(clause.generators, false)) clause.name = construct;
  return clause;
}

// A composite value is NULL if all of its fields are, and NOT NULL if none is. In its text, a field
// that is NULL is empty.
Expr test_composite_text(Scope& scope, Expr value, bool wants_null) {
  const std::string field = R"re(([^,"\\]|\\.|"([^"\\]|\\.)*")+)re";
  const std::string fields = wants_null ? ",*" : field + "(," + field + ")*";
  const Word pattern = scope.heap().intern(R"re(^\s*\()re" + fields + R"re(\)\s*$)re");
  Expr text = cast_to(scope.binder, std::move(value), TypeId::text, CastContext::explicit_);
  Expr matches = apply_operator(scope, "~", std::move(text), constant_expr(pattern, TypeId::text));
  return lazy_expr(ExprKind::coalesce, {std::move(matches), boolean_expr(wants_null)},
                   TypeId::boolean);
}

}  // namespace

Expr bind_connective(Scope& scope, const syntax::Expr& expr) {
  if (expr.is(syntax::Form::not_)) return negation(bind_boolean(scope, expr.operands[0], "NOT"));
  const bool is_and = expr.is(syntax::Form::and_);
  std::vector<Expr> operands;
  operands.reserve(expr.operands.size());
  for (const syntax::Expr& operand : expr.operands) {
    operands.push_back(bind_boolean(scope, operand, is_and ? "AND" : "OR"));
  }
  return is_and ? conjunction(std::move(operands)) : disjunction(std::move(operands));
}

Expr bind_truth_test(Scope& scope, const syntax::Expr& expr) {
  using syntax::Form;
  struct Test {
    Form form;
    std::string_view name;
    Word value;
    bool negated;
  };
  static constexpr Test tests[] = {
      {Form::is_true, "IS TRUE", 1, false},
      {Form::is_not_true, "IS NOT TRUE", 1, true},
      {Form::is_false, "IS FALSE", 0, false},
      {Form::is_not_false, "IS NOT FALSE", 0, true},
      {Form::is_unknown, "IS UNKNOWN", null_word, false},
      {Form::is_not_unknown, "IS NOT UNKNOWN", null_word, true},
  };
  const Test& test = *std::ranges::find(tests, *expr.as<Form>(), &Test::form);
  Expr same = binary_expr(ExprKind::same, bind_boolean(scope, expr.operands[0], test.name),
                          constant_expr(test.value, TypeId::boolean));
  return test.negated ? negation(std::move(same)) : std::move(same);
}

Expr bind_null_test(Scope& scope, const syntax::Expr& expr) {
  const bool wants_null = expr.is(syntax::Form::is_null);
  const bool is_constructor = expr.operands[0].is(syntax::Form::row);
  std::vector<Expr> tests = bind_fields(scope, expr.operands[0]);
  for (Expr& test : tests) {
    if (test.type.id == TypeId::record && !is_constructor) {
      test = internal_call(wants_null ? "kleene.row_is_null" : "kleene.row_is_not_null", {test},
                           TypeId::boolean);
    } else if (test.type.id == TypeId::opaque && !is_constructor &&
               is_composite_text(scope.binder, test.type)) {
      test = test_composite_text(scope, std::move(test), wants_null);
    } else {
      test = wants_null ? unary_expr(ExprKind::is_null, std::move(test))
                        : not_null_expr(std::move(test));
    }
  }
  return conjunction(std::move(tests));
}

Expr bind_case(Scope& scope, const syntax::Expr& expr) {
  const Override within(scope.clause, conditional(scope.clause, "CASE"));
  std::span<const syntax::Expr> written = expr.operands;
  std::optional<Expr> subject;
  if (expr.as<syntax::Case>()->has_subject) {
    subject = reusable(scope, settle_type(scope.binder, bind_value(scope, written[0])));
    written = written.subspan(1);
  }
  std::vector<Expr> conditions;
  std::vector<Expr> results(1);  // ELSE comes first, since it has the first say in the type.
  for (std::size_t i = 0; i + 1 < written.size(); i += 2) {
    conditions.push_back(located(written[i].offset, [&] {
      return subject ? apply_operator(scope, "=", *subject, bind_value(scope, written[i]))
                     : bind_boolean(scope, written[i], "CASE/WHEN");
    }));
    results.push_back(bind_value(scope, written[i + 1]));
  }
  results[0] = bind_value(scope, written.back());
  Type type = unify(scope.binder, results, "CASE");

  std::vector<Expr> operands;
  for (std::size_t i = 0; i < conditions.size(); ++i) {
    operands.push_back(std::move(conditions[i]));
    operands.push_back(std::move(results[i + 1]));
  }
  operands.push_back(std::move(results[0]));
  return lazy_expr(ExprKind::case_, std::move(operands), std::move(type));
}

Expr bind_coalesce(Scope& scope, const syntax::Expr& expr) {
  const Override within(scope.clause, conditional(scope.clause, "COALESCE"));
  std::vector<Expr> operands = bind_values(scope, expr.operands);
  Type type = unify(scope.binder, operands, "COALESCE");
  return lazy_expr(ExprKind::coalesce, std::move(operands), std::move(type));
}

Expr bind_nullif(Scope& scope, const syntax::Expr& expr) {
  Expr value = reusable(scope, bind_value(scope, expr.operands[0]));
  Expr equal = apply_operator(scope, "=", value, bind_value(scope, expr.operands[1]));
  // PostgreSQL's result is the operand of `=`, which it has for each pair of integer types, of
  // floating-point types and of date types.
  const auto family = [](TypeId id) {
    return orders_as_integer(id) ? 1 : (id == TypeId::float4 || id == TypeId::float8 ? 2 : 0);
  };
  const int own = family(value.type.id);
  const Expr& compared = equal.operands[0];
  if (value.type.id != compared.type.id && (own == 0 || own != family(compared.type.id))) {
    value = compared;
  }
  const Type type = value.type;
  return lazy_expr(ExprKind::case_,
                   {std::move(equal), constant_expr(null_word, type), std::move(value)}, type);
}

Expr bind_extreme(Scope& scope, const syntax::Expr& expr) {
  const bool greatest = expr.is(syntax::Form::greatest);
  std::vector<Expr> operands = bind_values(scope, expr.operands);
  Type type = unify(scope.binder, operands, greatest ? "GREATEST" : "LEAST");
  require_comparable(type, true);
  Expr call = resolve_function(scope.binder, greatest ? "greatest" : "least", operands).as_expr();
  return relabel(std::move(call), std::move(type));
}

}  // namespace kleene::engine::inline sql
