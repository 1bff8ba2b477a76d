// Binds subqueries in expressions. Each becomes one or more lazy slots: scalars, or tests of
// existence.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "sql/bind/query.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline sql {
namespace {

Expr add_subquery(Scope& scope, Subquery::Kind kind, QueryPlan plan,
                  std::vector<step::Define> arguments = {}) {
  const Field column =
      kind == Subquery::Kind::exists ? Field{"exists", TypeId::boolean} : plan.columns()[0];
  const Slot slot = scope.add_slot(column.name, column.type);
  plan.name = "subquery";
  plan.is_kept = plan.is_query;
  scope.plans().slot(slot).definition =
      Subquery{kind, scope.plans().add(std::move(plan)), std::move(arguments)};
  return scope.plans().read(slot);
}

bool is_limit_of(const Sort& sort, FunctionRef<bool(Word)> test) {
  return sort.limit && sort.limit->is_constant() && test(sort.limit->value);
}

// Whether the plan only filters one table, and fixes each column of its primary key.
bool looks_up_by_key(const Plans& plans, const QueryPlan& plan) {
  const auto* scan = plan.steps.empty() ? nullptr : std::get_if<step::Scan>(plan.steps.data());
  if (scan == nullptr || scan->primary_key.empty()) return false;
  std::vector<Slot> open = scan->primary_key;
  const auto fix = [&](const Expr& column, const Expr& value) {
    const std::vector<Slot> inputs = plans.inputs(value);
    if (column.is_variable() && equal_by_word(column.type) && !plans.is_volatile(value) &&
        std::ranges::find_first_of(inputs, scan->slots) == inputs.end()) {
      std::erase(open, column.variable());
    }
  };
  for (const Step& step : std::span(plan.steps).subspan(1)) {
    const auto* filter = std::get_if<step::Filter>(&step);
    if (filter == nullptr) return false;
    if (filter->condition.kind != ExprKind::equal) continue;
    fix(filter->condition.operands[0], filter->condition.operands[1]);
    fix(filter->condition.operands[1], filter->condition.operands[0]);
  }
  return open.empty();
}

bool has_at_most_one_row(const QueryPlan& plan) {
  for (std::size_t i = plan.steps.size(); i-- > 0;) {
    const Step& step = plan.steps[i];
    if (const auto* group = std::get_if<step::Group>(&step)) return group->aggregate.keys.empty();
    const auto* order = std::get_if<step::Order>(&step);
    if (order != nullptr && order->sort.partition.empty() && !order->sort.with_ties &&
        is_limit_of(order->sort, [](Word limit) { return limit == 1; })) {
      return true;
    }
    if (!sees_all_rows(step) && !std::holds_alternative<step::Define>(step) &&
        !filled_by(step).empty()) {
      return false;
    }
  }
  return true;
}

// Replaces the plan's one output by an aggregate of it over all rows.
void aggregate_output(Scope& scope, QueryPlan& plan, const Function& function, const Type& type) {
  NamedExpr& output = plan.outputs[0];
  const Slot value = scope.define(plan, output.value);
  const Slot result = scope.add_slot(output.name, type);
  const AggregateCall call{&function, {value}, type};
  plan.steps.emplace_back(step::Group{{.calls = {call}}, {result}});
  output.value = scope.plans().read(result);
}

// Whether dropping the plan's last step could change whether it has any row.
bool decides_existence(const Step& step) {
  if (const auto* order = std::get_if<step::Order>(&step)) {
    return order->sort.offset ||
           (order->sort.limit && !is_limit_of(order->sort, [](Word limit) { return limit > 0; }));
  }
  return !std::holds_alternative<step::Define>(step) &&
         !std::holds_alternative<step::Distinct>(step);
}

Expr any_is_null(std::vector<Expr> values) {
  for (Expr& value : values) value = unary_expr(ExprKind::is_null, std::move(value));
  return disjunction(std::move(values));
}

// `x op ANY (rows)` is true if the test is true of some row, and otherwise NULL if it is NULL of
// some row.
struct Quantified {
  QueryPlan rows;                       // Its outputs are the right side.
  std::vector<step::Define> arguments;  // The left side, computed once in the outer query.
  Expr left_is_null;
  Expr test;
  bool is_correlated = false;

  // If any row passes an inequality, the least or the greatest does.
  QueryPlan passing_rows(Scope& scope) const {
    QueryPlan plan = rows;
    Expr condition = test;
    if (!is_correlated && test.kind >= ExprKind::less && test.kind <= ExprKind::greater_equal) {
      const Slot value = scope.define(plan, test.operands[1]);
      condition.operands[1] = scope.plans().read(value);
      plan.steps.emplace_back(
          first_row({{.column = value, .descending = test.kind <= ExprKind::less_equal}}));
    }
    plan.filter(std::move(condition));
    return plan;
  }

  // The test can be NULL only with a NULL on one side or the other, and asking about each side
  // apart keeps NOT IN from comparing every pair.
  Expr by_existence(Scope& scope) const {
    const auto exists = [&](std::initializer_list<Expr> conditions) {
      QueryPlan plan = rows;
      for (const Expr& condition : conditions) plan.filter(condition);
      return exists_subquery(scope, std::move(plan), arguments);
    };
    const Expr undecided =
        rows.outputs.size() == 1 ? boolean_expr(true) : unary_expr(ExprKind::is_null, test);
    Expr unknown = disjunction(
        {exists({any_is_null(values_of(rows.outputs)), undecided}),
         lazy_expr(ExprKind::case_, {left_is_null, exists({undecided}), boolean_expr(false)},
                   TypeId::boolean)});
    return disjunction(
        {exists_subquery(scope, passing_rows(scope), arguments),
         conjunction({std::move(unknown), constant_expr(null_word, TypeId::boolean)})});
  }

  // Needs one copy of the rows, where three would triple at each level of nesting.
  Expr by_aggregate(Scope& scope) const {
    const Expr yes = constant_expr(1, TypeId::int4);
    const Expr maybe = constant_expr(0, TypeId::int4);
    QueryPlan plan = rows;
    const Expr outcome = scope.plans().read(scope.define(plan, test));
    plan.outputs = {{"outcome", lazy_expr(ExprKind::case_,
                                          {outcome, yes,
                                           only_if(unary_expr(ExprKind::is_null, outcome), maybe)},
                                          TypeId::int4)}};
    aggregate_output(scope, plan, *resolve_function(scope.binder, "max", {yes}).function,
                     TypeId::int4);
    const Expr best = add_subquery(scope, Subquery::Kind::scalar, std::move(plan), arguments);
    return conjunction({not_null_expr(best),
                        only_if(binary_expr(ExprKind::equal, best, yes), boolean_expr(true))});
  }
};

// Records, in the slots that were made for a subquery, what it was written as.
Expr note_spelling(Plans& plans, Expr value, const syntax::Subquery& written,
                   const std::vector<Expr>& compared = {}) {
  for (const Slot slot : variables_of(value)) {
    auto* subquery = std::get_if<Subquery>(&plans.slot(slot).definition);
    if (subquery == nullptr || subquery->spelling != 0) continue;
    subquery->spelling = written.spelling;
    subquery->compared = compared;
  }
  return value;
}

Expr quantified_subquery(Scope& scope, const syntax::Expr& expr) {
  const auto& written = *expr.as<syntax::Subquery>();
  std::vector<Expr> left = bind_fields(scope, expr.operands[0]);
  Quantified any{.rows = bind_query(scope, *written.query)};
  if (any.rows.outputs.size() != left.size()) {
    throw Error(sqlstate::syntax_error, any.rows.outputs.size() > left.size()
                                            ? "subquery has too many columns"
                                            : "subquery has too few columns");
  }
  any.rows.is_kept = true;
  const PlanId id = scope.plans().add(any.rows);
  any.is_correlated = !scope.plans()[id].outer.empty();
  if (!any.is_correlated) {
    any.rows = {};
    any.rows.outputs = scope.read(join_plan(scope, id, any.rows));
  }
  for (Expr& value : left) value = reusable(scope, std::move(value));
  any.left_is_null = any_is_null(left);
  const std::vector<Expr> compared = left;
  for (Expr& value : left) {
    if (value.is_constant() || value.kind == ExprKind::parameter) continue;
    const Slot slot = scope.add_slot("value", value.type);
    any.arguments.push_back({slot, std::exchange(value, scope.plans().read(slot))});
  }
  any.test = compare_fields(scope, written.comparison, left, values_of(any.rows.outputs));

  // `x op ALL (rows)` holds unless the opposite does for some row.
  const bool is_all = written.kind == syntax::Subquery::Kind::all;
  if (is_all) any.test = negation(std::move(any.test));
  const bool is_nested = any.is_correlated && scope.plans()[id].has_subqueries;
  Expr result = is_nested ? any.by_aggregate(scope) : any.by_existence(scope);
  if (is_all) result = unary_expr(ExprKind::not_, std::move(result));
  return note_spelling(scope.plans(), std::move(result), written, compared);
}

Expr plain_subquery(Scope& scope, const syntax::Subquery& written) {
  using Kind = syntax::Subquery::Kind;
  QueryPlan plan = bind_query(scope, *written.query);
  if (written.kind == Kind::exists) return exists_subquery(scope, std::move(plan));
  if (plan.outputs.size() != 1) {
    throw Error(sqlstate::syntax_error, "subquery must return only one column");
  }
  return written.kind == Kind::array ? array_subquery(scope, std::move(plan))
                                     : scalar_subquery(scope, std::move(plan));
}

void require_subqueries(const Scope& scope) {
  if (scope.clause.subqueries) return;
  throw Error(sqlstate::feature_not_supported,
              fmt::format("cannot use subquery in {}", scope.clause.name));
}

}  // namespace

Expr scalar_subquery(Scope& scope, QueryPlan plan, std::vector<step::Define> arguments) {
  if (!has_at_most_one_row(plan) && !looks_up_by_key(scope.plans(), plan)) {
    aggregate_output(scope, plan, *find_functions("kleene.single").front(), plan.columns()[0].type);
  }
  return add_subquery(scope, Subquery::Kind::scalar, std::move(plan), std::move(arguments));
}

Expr array_subquery(Scope& scope, QueryPlan plan, std::vector<step::Define> arguments) {
  const Type type = array_of(plan.outputs[0].value.type);
  aggregate_output(scope, plan, *find_functions("kleene.array_of_rows").front(), type);
  return lazy_expr(
      ExprKind::coalesce,
      {add_subquery(scope, Subquery::Kind::scalar, std::move(plan), std::move(arguments)),
       constant_expr(empty_array, type)},
      type);
}

Expr exists_subquery(Scope& scope, QueryPlan plan, std::vector<step::Define> arguments) {
  plan.outputs.clear();
  while (!plan.steps.empty() && !decides_existence(plan.steps.back())) plan.steps.pop_back();
  return add_subquery(scope, Subquery::Kind::exists, std::move(plan), std::move(arguments));
}

Expr bind_subquery(Scope& scope, const syntax::Expr& expr) {
  require_subqueries(scope);
  if (!expr.operands.empty()) return quantified_subquery(scope, expr);
  const auto& written = *expr.as<syntax::Subquery>();
  return note_spelling(scope.plans(), plain_subquery(scope, written), written);
}

std::vector<Expr> bind_row_subquery(Scope& scope, const syntax::Query& query) {
  require_subqueries(scope);
  QueryPlan plan = bind_query(scope, query);
  plan.outputs = {{"row", row_expr(std::move(plan.outputs))}};
  return values_of(expand_record(scope, scalar_subquery(scope, std::move(plan))));
}

}  // namespace kleene::engine::inline sql
