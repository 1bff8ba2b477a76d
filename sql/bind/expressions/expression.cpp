#include "sql/bind/expression.h"

#include <fmt/core.h>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/forms.h"

namespace kleene::engine::inline sql {
namespace {

// Copying anything larger could double an expression at each level of nesting.
constexpr std::size_t max_copied_nodes = 200;
constexpr std::size_t max_row_expr_nodes = 100'000;

Expr bind_form(Scope& scope, const syntax::Expr& expr, syntax::Form form) {
  using syntax::Form;
  switch (form) {
    case Form::and_:
    case Form::or_:
    case Form::not_:
      return bind_connective(scope, expr);
    case Form::is_null:
    case Form::is_not_null:
      return bind_null_test(scope, expr);
    case Form::is_true:
    case Form::is_not_true:
    case Form::is_false:
    case Form::is_not_false:
    case Form::is_unknown:
    case Form::is_not_unknown:
      return bind_truth_test(scope, expr);
    case Form::is_distinct:
    case Form::is_not_distinct:
      return bind_distinct_test(scope, expr);
    case Form::nullif:
      return bind_nullif(scope, expr);
    case Form::coalesce:
      return bind_coalesce(scope, expr);
    case Form::greatest:
    case Form::least:
      return bind_extreme(scope, expr);
    case Form::array:
      return bind_array(scope, expr);
    case Form::row:
      return anonymous_row(scope, bind_fields(scope, expr));
    case Form::grouping:
      return bind_grouping(scope, expr);
    case Form::rollup:
    case Form::cube:
    case Form::grouping_sets:
      break;
  }
  throw Error(sqlstate::syntax_error, "grouping sets are allowed only in GROUP BY");
}

struct NodeBinder {
  Expr operator()(const syntax::Literal& literal) const {
    return bind_literal(scope, literal, expr.offset);
  }
  Expr operator()(const syntax::Parameter& number) const { return bind_parameter(scope, number); }
  Expr operator()(const syntax::ColumnRef& name) const {
    return bind_column(scope, name, expr.offset);
  }
  Expr operator()(const syntax::Default&) const {
    throw Error(sqlstate::syntax_error, "DEFAULT is not allowed in this context");
  }
  Expr operator()(const syntax::Operator&) const { return bind_operator(scope, expr); }
  Expr operator()(const syntax::ArrayComparison&) const {
    return bind_array_comparison(scope, expr);
  }
  Expr operator()(const syntax::InList&) const { return bind_in_list(scope, expr); }
  Expr operator()(const syntax::Between&) const { return bind_between(scope, expr); }
  Expr operator()(syntax::Form form) const { return bind_form(scope, expr, form); }
  Expr operator()(const syntax::Case&) const { return bind_case(scope, expr); }
  Expr operator()(const syntax::TypeCast&) const { return bind_cast(scope, expr); }
  Expr operator()(const syntax::Collate&) const {
    Expr value = bind_value(scope, expr.operands[0]);
    const Type type = value.type.id == TypeId::array ? element_of(value.type) : value.type;
    if (is_untyped(value) || category_of(type) == TypeCategory::string) return value;
    throw Error(sqlstate::datatype_mismatch,
                "collations are not supported by type " + type_name(value.type, false));
  }
  Expr operator()(const syntax::FieldSelection&) const { return bind_field_selection(scope, expr); }
  Expr operator()(const syntax::Subscript&) const { return bind_subscript(scope, expr); }
  Expr operator()(const syntax::FunctionCall&) const { return bind_call(scope, expr); }
  Expr operator()(const syntax::ValueFunction& function) const {
    return bind_value_function(scope, function);
  }
  Expr operator()(const syntax::Subquery&) const { return bind_subquery(scope, expr); }

  Scope& scope;
  const syntax::Expr& expr;
};

// Copies each lazy slot's definition in, and numbers the other slots from `first`.
void to_row_variables(const Plans& plans, Expr& expr, Slot first, std::size_t& nodes) {
  if (++nodes > max_row_expr_nodes) {
    throw Error(sqlstate::statement_too_complex, "expression is too complex");
  }
  if (expr.is_variable()) {
    if (const auto* definition = std::get_if<Expr>(&plans.slot(expr.variable()).definition)) {
      expr = relabel(*definition, expr.type);
      to_row_variables(plans, expr, first, nodes);
    } else {
      expr.value -= first;
    }
    return;
  }
  for (Expr& operand : expr.operands) to_row_variables(plans, operand, first, nodes);
}

}  // namespace

Expr bind_value(Scope& scope, const syntax::Expr& expr) {
  const NestingGuard guard(scope.binder);
  scope.binder.environment.context().check_interrupt();
  return located(expr.offset, [&] { return std::visit(NodeBinder{scope, expr}, expr.node); });
}

std::vector<Expr> bind_values(Scope& scope, std::span<const syntax::Expr> exprs) {
  std::vector<Expr> values;
  values.reserve(exprs.size());
  for (const syntax::Expr& expr : exprs) values.push_back(bind_value(scope, expr));
  return values;
}

Expr reusable(Scope& scope, Expr value) {
  std::size_t nodes = 0;
  const bool is_large = any_expr(value, [&](const Expr&) { return ++nodes > max_copied_nodes; });
  if (!is_large && volatility_of(value) != Volatility::volatile_) return value;
  const Slot slot = scope.add_slot("value", value.type);
  scope.plans().slot(slot).definition = std::move(value);
  return scope.plans().read(slot);
}

Expr bind_expr(Scope& scope, const syntax::Expr& expr, const Clause& clause) {
  const Override within(scope.clause, clause);
  return bind_value(scope, expr);
}

Expr bind_condition(Scope& scope, const syntax::Expr& expr, const Clause& clause) {
  return cast_for_clause(scope.binder, bind_expr(scope, expr, clause), TypeId::boolean, clause.name,
                         syntax::start_of(expr));
}

Expr bind_invariant(Scope& scope, const syntax::Expr& expr, std::string_view clause) {
  Expr value = bind_expr(scope, expr, {clause});
  for (const Slot slot : scope.plans().inputs(value)) {
    if (scope.plans().slot(slot).level != scope.level) continue;
    throw Error(sqlstate::invalid_column_reference,
                fmt::format("argument of {} must not contain variables", clause))
        .at(expr.offset);
  }
  return value;
}

Expr bind_row_count(Scope& scope, const syntax::Expr& expr, std::string_view clause) {
  return cast_for_clause(scope.binder, bind_invariant(scope, expr, clause), TypeId::int8, clause,
                         syntax::start_of(expr));
}

Expr bind_row_expr(Binder& binder, const syntax::Expr& expr, std::string_view clause,
                   const std::string& table, std::span<const Field> columns) {
  Scope scope(binder);
  const std::vector<Slot> slots = scope.add_slots(columns);
  scope.ranges.push_back({.name = table, .columns = scope.read(slots)});
  Expr value = bind_expr(scope, expr, {.name = clause, .subqueries = false});
  std::size_t nodes = 0;
  to_row_variables(binder.plans, value, slots.empty() ? 0 : slots[0], nodes);
  return value;
}

}  // namespace kleene::engine::inline sql
