#include "database/dml/row_rules.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/dml/row_batches.h"
#include "sql/change/row_expressions.h"

namespace kleene::engine::inline database {

RowRules::RowRules(const CatalogObject& table, Environment& environment)
    : table_(table), environment_(environment), values_(table.columns.size()) {
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    if (table.columns[column].not_null) required_.push_back(column);
  }
  for (const IndexDefinition& index : definition().indexes) {
    Binder binder(environment);
    if (auto check = bind_clock_check(binder, table, index)) {
      index_checks_.push_back(std::move(*check));
    }
  }
}

void RowRules::check(Batch rows, Runtime& runtime) {
  const std::vector<CheckConstraint>& constraints = definition().checks;
  while (checks_.size() < constraints.size()) {
    Binder binder(environment_);
    checks_.push_back(bind_row_condition(binder, table_, constraints[checks_.size()].expression));
  }

  // Each failure cuts the batch short, so that the one left is that of the earliest row.
  std::optional<Error> failure;
  const auto fails_at = [&](const Word* values, Word bad) {
    const std::size_t before = rows.size;
    rows.size = std::find(values, values + rows.size, bad) - values;
    return rows.size < before;
  };
  for (const std::size_t column : required_) {
    if (!fails_at(rows.columns[column], null_word)) continue;
    failure.emplace(
        sqlstate::not_null_violation,
        fmt::format("null value in column \"{}\" of relation \"{}\" violates not-null constraint",
                    table_.columns[column].name, table_.name));
  }
  for (std::size_t i = 0; i < checks_.size() && rows.size > 0; ++i) {
    const Scratch::Scope scope(runtime.scratch(0));
    if (!fails_at(evaluate(checks_[i], rows, runtime.context, runtime.scratch(0)), 0)) continue;
    failure.emplace(sqlstate::check_violation,
                    fmt::format("new row for relation \"{}\" violates check constraint \"{}\"",
                                table_.name, constraints[i].name));
  }
  for (const Expr& check : index_checks_) {
    const Scratch::Scope scope(runtime.scratch(0));
    if (rows.size > 0) evaluate(check, rows, runtime.context, runtime.scratch(0));
  }
  if (!failure) return;
  throw std::move(*failure).with_detail(fmt::format(
      "Failing row contains ({}).", values_text(runtime.heap(), table_.types(), rows, rows.size)));
}

void RowRules::complete(const Word** columns, std::size_t count, Runtime& runtime) {
  for (const bool generated : {false, true}) {
    for (std::size_t column = 0; column < values_.size(); ++column) {
      if ((table_.columns[column].source == ColumnSource::generated) != generated) continue;
      if (!generated && columns[column] != nullptr) continue;
      columns[column] =
          evaluate(value_of(column), {columns, count}, runtime.context, runtime.scratch(0));
    }
  }
}

const Expr& RowRules::value_of(std::size_t column) {
  if (!values_[column]) {
    Binder binder(environment_);
    values_[column] = bind_column_value(binder, table_, column);
  }
  return *values_[column];
}

}  // namespace kleene::engine::inline database
