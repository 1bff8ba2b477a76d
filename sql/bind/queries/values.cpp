// Binds VALUES lists.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expression.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/queries/targets.h"

namespace kleene::engine::inline sql {
namespace {

using ValueRows = std::vector<std::vector<Expr>>;

constexpr std::size_t max_values_columns = 1664;
constexpr std::size_t max_rows_chosen_by_case = 64;

bool any_value(const ValueRows& rows, FunctionRef<bool(const Expr&)> test) {
  return std::ranges::any_of(rows, [&](const auto& row) { return std::ranges::any_of(row, test); });
}

step::Scan scan_words(std::size_t rows, std::vector<Word> words, std::vector<Slot> slots) {
  return {Facts{rows, std::make_shared<const std::vector<Word>>(std::move(words))},
          std::move(slots)};
}

// Numbers the rows and picks each value by its number, so a correlated list needs no subquery.
QueryPlan choose_by_case(Scope& scope, std::span<const Field> columns, ValueRows rows) {
  const Slot number = scope.add_slot("row", TypeId::int4);
  std::vector<Word> numbers(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) numbers[row] = static_cast<Word>(row);
  QueryPlan plan{.name = "values", .steps = {scan_words(rows.size(), numbers, {number})}};
  for (std::size_t column = 0; column < columns.size(); ++column) {
    std::vector<Expr> branches;
    for (const Word row : numbers) {
      if (row != numbers.back()) {
        branches.push_back(binary_expr(ExprKind::equal, scope.plans().read(number),
                                       constant_expr(row, TypeId::int4)));
      }
      branches.push_back(std::move(rows[row][column]));
    }
    plan.outputs.push_back({columns[column].name,
                            lazy_expr(ExprKind::case_, std::move(branches), columns[column].type)});
  }
  return plan;
}

QueryPlan one_row(std::span<const Field> columns, std::vector<Expr> row) {
  QueryPlan plan{.name = "values"};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    plan.outputs.push_back({columns[i].name, std::move(row[i])});
  }
  return plan;
}

}  // namespace

void check_row_length(std::span<const syntax::Expr> row, std::size_t length) {
  if (row.size() == length) return;
  throw Error(sqlstate::syntax_error, "VALUES lists must all be the same length")
      .at(syntax::start_of(row.front()));
}

QueryPlan values_plan(Scope& scope, std::span<const Field> columns, ValueRows rows) {
  if (rows.size() == 1) return one_row(columns, std::move(rows[0]));
  for (std::vector<Expr>& row : rows) {
    for (Expr& value : row) value = fold_constant(scope.binder, std::move(value));
  }
  const auto reads_row = [](const Expr& value) { return !variables_of(value).empty(); };
  const auto needs_own_rule = [&](const Expr& value) {
    return scope.plans().reads_lazy_slot(value) || volatility_of(value) == Volatility::volatile_;
  };
  if (rows.size() <= max_rows_chosen_by_case && any_value(rows, reads_row) &&
      !any_value(rows, needs_own_rule)) {
    return choose_by_case(scope, columns, std::move(rows));
  }

  const std::vector<Slot> slots = scope.add_slots(columns);
  QueryPlan plan{.name = "values", .outputs = scope.read(slots)};
  if (any_value(rows, [](const Expr& value) { return !value.is_constant(); })) {
    step::Union all{.slots = slots};
    for (std::vector<Expr>& row : rows) {
      all.branches.push_back(scope.plans().add(one_row(columns, std::move(row))));
    }
    plan.steps.emplace_back(std::move(all));
    return plan;
  }
  std::vector<Word> words;
  words.reserve(rows.size() * columns.size());
  for (const std::vector<Expr>& row : rows) {
    for (const Expr& value : row) words.push_back(value.value);
  }
  plan.steps.emplace_back(scan_words(rows.size(), std::move(words), slots));
  return plan;
}

QueryPlan bind_values_query(Scope& scope, const syntax::Query& query) {
  const auto& written = query.as<syntax::Values>()->rows;
  if (written[0].size() > max_values_columns) {
    throw Error(sqlstate::too_many_columns,
                fmt::format("VALUES lists can have at most {} entries", max_values_columns));
  }
  ValueRows rows;
  for (const std::vector<syntax::Expr>& row : written) {
    check_row_length(row, written[0].size());
    rows.emplace_back();
    for (const syntax::Expr& value : row) {
      rows.back().push_back(bind_expr(scope, value, {"VALUES"}));
    }
  }
  std::vector<Field> columns;
  for (std::size_t column = 0; column < written[0].size(); ++column) {
    std::vector<Type> types;
    for (const std::vector<Expr>& row : rows) types.push_back(row[column].type);
    const Type type =
        located(written[0][column].offset, [&] { return common_type(types, "VALUES"); });
    for (std::size_t row = 0; row < rows.size(); ++row) {
      Expr& value = rows[row][column];
      value = located(written[row][column].offset,
                      [&] { return cast_to(scope.binder, std::move(value), type); });
    }
    columns.push_back({fmt::format("column{}", column + 1), type});
  }
  QueryPlan plan = values_plan(scope, columns, std::move(rows));
  scope.ranges.push_back({.name = "*VALUES*", .columns = plan.outputs});
  Targets targets(scope, std::move(plan.outputs), false);
  targets.bind_order(query.order);
  targets.finish(query, plan);
  return plan;
}

}  // namespace kleene::engine::inline sql
