// Binds UNION, INTERSECT and EXCEPT. The last two become tests of existence.
#include <fmt/core.h>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/queries/targets.h"

namespace kleene::engine::inline sql {
namespace {

using SetKind = syntax::SetOperation::Kind;

std::string_view name_of(SetKind kind) {
  if (kind == SetKind::union_) return "UNION";
  return kind == SetKind::intersect ? "INTERSECT" : "EXCEPT";
}

// Numbers the copies of each row, so that under ALL the nth on one side matches the nth on the
// other.
void number_copies(Scope& scope, std::vector<Slot>& slots, QueryPlan& plan) {
  const Slot number = scope.add_slot("copy", TypeId::int8);
  plan.steps.emplace_back(step::Windows{row_numbers(slots), {number}});
  slots.push_back(number);
}

// Keeps the rows of `plan` that `operand` has, or those that it lacks.
void filter_by_operand(Scope& scope, const syntax::SetOperation& operation, PlanId operand,
                       std::vector<Slot> left, QueryPlan& plan) {
  QueryPlan matches;
  std::vector<Slot> right = join_plan(scope, operand, matches);
  if (operation.all) {
    number_copies(scope, left, plan);
    number_copies(scope, right, matches);
  }
  for (std::size_t i = 0; i < left.size(); ++i) {
    matches.filter(
        binary_expr(ExprKind::same, scope.plans().read(right[i]), scope.plans().read(left[i])));
  }
  Expr found = exists_subquery(scope, std::move(matches));
  plan.filter(operation.kind == SetKind::intersect ? std::move(found) : negation(std::move(found)));
}

}  // namespace

int first_offset(const syntax::Query& query) {
  if (const auto* operation = query.as<syntax::SetOperation>()) {
    return first_offset(operation->operands[0]);
  }
  if (const auto* values = query.as<syntax::Values>()) return syntax::start_of(values->rows[0][0]);
  const auto* select = query.as<syntax::Select>();
  return select == nullptr || select->items.empty() ? -1 : syntax::start_of(select->items[0].value);
}

void widen_columns(std::vector<Field>& columns, const QueryPlan& operand,
                   std::string_view operation) {
  if (columns.size() != operand.outputs.size()) {
    throw Error(sqlstate::syntax_error,
                fmt::format("each {} query must have the same number of columns", operation));
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i].type =
        common_type(std::vector{columns[i].type, operand.outputs[i].value.type}, operation);
  }
}

void cast_outputs(Binder& binder, QueryPlan& plan, std::span<const Field> columns) {
  for (std::size_t i = 0; i < columns.size(); ++i) {
    Expr value = cast_to(binder, std::move(plan.outputs[i].value), columns[i].type);
    plan.outputs[i] = {columns[i].name, std::move(value)};
  }
}

QueryPlan bind_set_operation(Scope& scope, const syntax::Query& query) {
  const auto& operation = *query.as<syntax::SetOperation>();
  if (query.locks_rows) throw unsupported("FOR UPDATE with UNION, INTERSECT or EXCEPT");
  std::vector<QueryPlan> operands;
  std::vector<Field> columns;
  for (const syntax::Query& written : operation.operands) {
    const QueryPlan& operand = operands.emplace_back(bind_untyped_query(scope, written));
    if (operands.size() == 1) {
      columns = operand.columns();
    } else {
      located(first_offset(written),
              [&] { widen_columns(columns, operand, name_of(operation.kind)); });
    }
  }
  for (const Field& column : columns) {
    if (operation.kind != SetKind::union_ || !operation.all) require_comparable(column.type, false);
  }
  std::vector<PlanId> ids;
  for (QueryPlan& operand : operands) {
    located(first_offset(operation.operands[ids.size()]),
            [&] { cast_outputs(scope.binder, operand, columns); });
    ids.push_back(scope.plans().add(std::move(operand)));
  }

  QueryPlan plan;
  const std::vector<Slot> slots = scope.add_slots(columns);
  if (operation.kind == SetKind::union_) {
    plan.steps.emplace_back(step::Union{ids, slots, !operation.all});
  } else {
    plan.steps.emplace_back(step::Union{{ids[0]}, slots, !operation.all});
    for (std::size_t i = 1; i < ids.size(); ++i) {
      filter_by_operand(scope, operation, ids[i], slots, plan);
    }
  }

  scope.ranges.push_back({.columns = scope.read(slots)});
  Targets targets(scope, scope.read(slots), false);
  targets.bind_order(query.order);
  if (targets.has_hidden_values()) {
    throw Error(sqlstate::feature_not_supported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause")
        .with_detail("Only result column names can be used, not expressions or functions.")
        .at(syntax::start_of(query.order[0].key));
  }
  targets.finish(query, plan);
  return plan;
}

}  // namespace kleene::engine::inline sql
