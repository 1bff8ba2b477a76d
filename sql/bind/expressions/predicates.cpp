// Binds operators, and the predicates that are built from comparisons.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/lifting.h"
#include "sql/bind/overloads.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline sql {
namespace {

// One side of a comparison. Two row constructors are compared field by field.
struct Side {
  std::vector<Expr> fields;
  bool is_row = false;

  Expr whole(Scope& scope) && {
    return is_row ? anonymous_row(scope, std::move(fields)) : std::move(fields[0]);
  }
};

Side bind_side(Scope& scope, const syntax::Expr& expr) {
  return {bind_fields(scope, expr), expr.is(syntax::Form::row)};
}

Side bind_reusable_side(Scope& scope, const syntax::Expr& expr) {
  Side side = bind_side(scope, expr);
  for (Expr& field : side.fields) field = reusable(scope, std::move(field));
  return side;
}

Expr compare_sides(Scope& scope, std::string_view name, Side left, Side right) {
  if (left.is_row && right.is_row) {
    return compare_fields(scope, name, std::move(left.fields), std::move(right.fields));
  }
  Expr first = std::move(left).whole(scope);
  return apply_operator(scope, name, std::move(first), std::move(right).whole(scope));
}

// `operand IN (values)`, where the values may be NULL.
Expr among_constants(Heap& heap, Expr operand, std::vector<Word> values) {
  if (values.empty()) return boolean_expr(false);
  const bool has_null = std::erase(values, null_word) > 0;
  Expr test = one_of_expr(heap, std::move(operand), std::move(values));
  if (!has_null) return test;
  return disjunction({std::move(test), constant_expr(null_word, TypeId::boolean)});
}

// The OR of equalities, with those between one operand and constants turned into one lookup.
Expr any_equality(Heap& heap, std::vector<Expr> equalities) {
  if (equalities.size() == 1) return std::move(equalities[0]);
  std::optional<Expr> operand;
  std::vector<Word> values;
  std::erase_if(equalities, [&](const Expr& test) {
    if (test.kind != ExprKind::equal || !test.operands[1].is_constant()) return false;
    if (!operand) operand = test.operands[0];
    if (*operand != test.operands[0]) return false;
    values.push_back(test.operands[1].value);
    return true;
  });
  if (operand) {
    equalities.insert(equalities.begin(), among_constants(heap, *operand, std::move(values)));
  }
  return disjunction(std::move(equalities));
}

// Gives the items of an IN list that read no column the type that they share with its subject.
void unify_list(Binder& binder, const Side& subject, std::vector<Side>& items) {
  if (subject.is_row) return;
  std::vector<Type> types{subject.fields[0].type};
  std::vector<Expr*> values;
  for (Side& item : items) {
    if (item.is_row || !variables_of(item.fields[0]).empty()) continue;
    types.push_back(item.fields[0].type);
    values.push_back(item.fields.data());
  }
  const std::optional<Type> type = find_common_type(types);
  if (!type || values.size() < 2) return;
  for (Expr* value : values) *value = cast_to(binder, std::move(*value), without_modifier(*type));
}

struct ArrayOperator {
  std::string_view name;
  std::string_view opposite;
  std::string_view function;  // `x name ANY (array)`
};

constexpr ArrayOperator array_operators[] = {
    {"=", "<>", "kleene.any_equal"},   {"<>", "=", "kleene.any_not_equal"},
    {"<", ">=", "kleene.any_less"},    {">=", "<", "kleene.any_greater_equal"},
    {">", "<=", "kleene.any_greater"}, {"<=", ">", "kleene.any_less_equal"},
    {"~~", "!~~", "kleene.any_~~"},    {"!~~", "~~", "kleene.any_!~~"},
    {"~~*", "!~~*", "kleene.any_~~*"}, {"!~~*", "~~*", "kleene.any_!~~*"},
    {"~", "!~", "kleene.any_~"},       {"!~", "~", "kleene.any_!~"},
    {"~*", "!~*", "kleene.any_~*"},    {"!~*", "~*", "kleene.any_!~*"},
};

// `x name ALL (array)` is `NOT x opposite ANY (array)`.
const ArrayOperator& operator_for_any(const syntax::ArrayComparison& comparison) {
  const auto key = comparison.all ? &ArrayOperator::opposite : &ArrayOperator::name;
  const auto* found = std::ranges::find(array_operators, comparison.name, key);
  if (found != std::end(array_operators)) return *found;
  throw unsupported(fmt::format("operator {} with ANY or ALL over an array", comparison.name));
}

}  // namespace

Expr bind_operator(Scope& scope, const syntax::Expr& expr) {
  const std::string& name = expr.as<syntax::Operator>()->name;
  if (expr.operands.size() == 1) {
    return resolve_operator(scope.binder, name, bind_values(scope, expr.operands)).as_expr();
  }
  Side left = bind_side(scope, expr.operands[0]);
  const auto* subquery = expr.operands[1].as<syntax::Subquery>();
  if (left.is_row && subquery != nullptr && subquery->kind == syntax::Subquery::Kind::scalar) {
    return compare_fields(scope, name, std::move(left.fields),
                          bind_row_subquery(scope, *subquery->query));
  }
  Expr result = compare_sides(scope, name, std::move(left), bind_side(scope, expr.operands[1]));
  lift_compared(scope, expr, result);
  return result;
}

Expr bind_distinct_test(Scope& scope, const syntax::Expr& expr) {
  Side left = bind_side(scope, expr.operands[0]);
  Side right = bind_side(scope, expr.operands[1]);
  // Next to a bare NULL the type does not matter, so one with no equality will do.
  if (!right.is_row && right.fields[0] == constant_expr(null_word, TypeId::unknown)) {
    left = {{unary_expr(ExprKind::is_null, std::move(left).whole(scope))}};
    right = {{boolean_expr(true)}};
  }
  Expr test = compare_sides(scope, "=", std::move(left), std::move(right));
  const std::span<Expr> equalities =
      test.kind == ExprKind::and_ ? std::span(test.operands) : std::span(&test, 1);
  for (Expr& equality : equalities) equality.kind = ExprKind::same;
  return expr.is(syntax::Form::is_distinct) ? negation(std::move(test)) : std::move(test);
}

Expr bind_between(Scope& scope, const syntax::Expr& expr) {
  const Side subject = bind_reusable_side(scope, expr.operands[0]);
  const auto& between = *expr.as<syntax::Between>();
  const auto bind_bound = between.symmetric ? bind_reusable_side : bind_side;
  const Side low = bind_bound(scope, expr.operands[1]);
  const Side high = bind_bound(scope, expr.operands[2]);
  const auto within = [&](const Side& from, const Side& to) {
    return conjunction(
        {compare_sides(scope, ">=", subject, from), compare_sides(scope, "<=", subject, to)});
  };
  Expr test = within(low, high);
  if (between.symmetric) test = disjunction({std::move(test), within(high, low)});
  return between.negated ? negation(std::move(test)) : std::move(test);
}

Expr bind_in_list(Scope& scope, const syntax::Expr& expr) {
  const Side subject = bind_reusable_side(scope, expr.operands[0]);
  std::vector<Side> items;
  for (std::size_t i = 1; i < expr.operands.size(); ++i) {
    items.push_back(bind_side(scope, expr.operands[i]));
  }
  unify_list(scope.binder, subject, items);
  std::vector<Expr> equalities;
  equalities.reserve(items.size());
  for (Side& item : items) {
    equalities.push_back(compare_sides(scope, "=", subject, std::move(item)));
  }
  Expr test = any_equality(scope.heap(), std::move(equalities));
  return expr.as<syntax::InList>()->negated ? negation(std::move(test)) : std::move(test);
}

Expr bind_array_comparison(Scope& scope, const syntax::Expr& expr) {
  Binder& binder = scope.binder;
  const auto& comparison = *expr.as<syntax::ArrayComparison>();
  Expr value = bind_value(scope, expr.operands[0]);
  Expr array = bind_value(scope, expr.operands[1]);
  if (!is_untyped(array) && array.type.id != TypeId::array) {
    throw Error(sqlstate::wrong_object_type, "op ANY/ALL (array) requires array on right side");
  }
  // The operator on one element settles both types.
  const Type element = is_untyped(array) ? Type() : element_of(array.type);
  Expr one = apply_operator(scope, comparison.name, value, constant_expr(null_word, element));
  if (one.type.id != TypeId::boolean) {
    throw Error(sqlstate::wrong_object_type,
                "op ANY/ALL (array) requires operator to yield boolean");
  }
  const Type type = one.operands[1].type;
  if (type.id == TypeId::array) {
    throw Error(sqlstate::undefined_object,
                "could not find array type for data type " + type_name(type, false));
  }
  value = cast_to(binder, std::move(value), type);
  array = fold_constant(binder, cast_to(binder, std::move(array), array_of(type)));

  const ArrayOperator& any = operator_for_any(comparison);
  Expr test;
  if (any.name == "=" && array.is_constant() && array.value != null_word) {
    test =
        among_constants(scope.heap(), std::move(value), array_elements(scope.heap(), array.value));
  } else {
    test = internal_call(any.function, {std::move(value), std::move(array)}, TypeId::boolean);
  }
  return comparison.all ? negation(std::move(test)) : std::move(test);
}

}  // namespace kleene::engine::inline sql
