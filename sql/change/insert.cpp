// Binds INSERT.
#include <utility>

#include "sql/bind/query.h"
#include "sql/change/effect.h"

namespace kleene::engine::inline sql {
namespace {

// The values that an INSERT gives for its columns, as expressions over the effect's plan.
struct Given {
  std::vector<syntax::TargetColumn> columns;
  std::vector<Expr> values;
};

// Such a list is not a query of its own: it may say DEFAULT, and its types come from the table.
const syntax::Values* bare_values(const syntax::Query& source) {
  const bool is_bare =
      source.with.ctes.empty() && source.order.empty() && !source.limit && !source.offset;
  return is_bare ? source.as<syntax::Values>() : nullptr;
}

std::vector<Expr> join_values(Scope& scope, QueryPlan rows, QueryPlan& plan) {
  std::vector<Expr> values;
  for (const Slot slot : join_plan(scope, scope.plans().add(std::move(rows)), plan)) {
    values.push_back(scope.plans().read(slot));
  }
  return values;
}

Given bind_source_query(Scope& scope, const Target& target, const syntax::Insert& insert,
                        const syntax::Query& source, QueryPlan& plan) {
  QueryPlan rows = bind_untyped_query(scope, source);
  const auto* select = source.as<syntax::Select>();
  const auto offset_of = [&](std::size_t column) {
    const bool is_listed = select != nullptr && select->items.size() == rows.outputs.size();
    return is_listed ? syntax::start_of(select->items[column].value) : insert.table.offset;
  };
  const std::size_t count = rows.outputs.size();
  Given given{target.insert_columns(insert.columns, count, count > 0 ? offset_of(count - 1) : -1)};
  for (std::size_t i = 0; i < count; ++i) {
    Expr& value = rows.outputs[i].value;
    value = target.fit_value(given.columns[i], std::move(value), offset_of(i), insert.overriding);
  }
  given.values = join_values(scope, std::move(rows), plan);
  return given;
}

// One row of VALUES may call set-returning functions, as a select list may.
Given bind_generating_row(Scope& scope, const Target& target, syntax::Insert insert,
                          std::span<const syntax::TargetColumn> columns,
                          std::span<const syntax::Expr> row, QueryPlan& plan) {
  syntax::Select select;
  insert.columns.clear();
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i].as<syntax::Default>()) continue;
    insert.columns.push_back(columns[i]);
    select.items.push_back({row[i]});
  }
  return bind_source_query(scope, target, insert, {.body = std::move(select)}, plan);
}

Given bind_source_values(Scope& scope, const Target& target, const syntax::Insert& insert,
                         const syntax::Values& values, QueryPlan& plan) {
  const std::vector<syntax::Expr>& first = values.rows.front();
  Given given{target.insert_columns(insert.columns, first.size(), syntax::start_of(first.back()))};
  const Clause clause{.name = "VALUES", .generators = values.rows.size() == 1};
  std::vector<std::vector<Expr>> rows;
  rows.reserve(values.rows.size());
  for (const std::vector<syntax::Expr>& written : values.rows) {
    check_row_length(written, first.size());
    std::vector<Expr>& row = rows.emplace_back();
    row.reserve(written.size());
    for (std::size_t i = 0; i < written.size(); ++i) {
      row.push_back(target.bind_value(given.columns[i], written[i], clause, insert.overriding));
    }
  }
  if (!std::exchange(scope.generators, {}).empty()) {
    return bind_generating_row(scope, target, insert, given.columns, first, plan);
  }
  if (rows.size() == 1) {
    given.values = std::move(rows.front());
    return given;
  }
  std::vector<Field> fields;
  fields.reserve(given.columns.size());
  for (const syntax::TargetColumn& column : given.columns) {
    fields.push_back(target.field_of(column));
  }
  given.values = join_values(scope, values_plan(scope, fields, std::move(rows)), plan);
  return given;
}

}  // namespace

Effect bind_insert(Scope& scope, const Target& target, const syntax::Insert& insert) {
  Effect effect{{"insert"}};
  Given given;
  if (insert.source) {
    const syntax::Values* values = bare_values(*insert.source);
    given = values != nullptr
                ? bind_source_values(scope, target, insert, *values, effect.plan)
                : bind_source_query(scope, target, insert, *insert.source, effect.plan);
  }
  const bool is_one_row = effect.plan.steps.empty();
  effect.new_row = target.define(
      target.inserted_row(given.columns, std::move(given.values), insert.overriding), effect.plan);
  if (insert.on_conflict) bind_on_conflict(scope, target, *insert.on_conflict, is_one_row, effect);
  return effect;
}

}  // namespace kleene::engine::inline sql
