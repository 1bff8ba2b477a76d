#include "database/dml/row_rules.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/dml/row_batches.h"
#include "sql/bind/types.h"
#include "sql/change/partitions.h"
#include "sql/change/row_expressions.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline database {

RowRules::RowRules(const CatalogObject& table, StatementContext& statement)
    : table_(table), statement_(statement), values_(table.columns.size()) {
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const ColumnDefinition& definition = table.columns[column];
    if (definition.is_unreadable()) continue;
    if (definition.not_null) required_.push_back(column);
    if (!definition.domain) continue;
    const ObjectPointer domain = statement.catalog().find(*definition.domain);
    Binder binder(statement);
    Expr check = held_to_domain(binder, variable_expr(0, domain->columns[0].type), *domain);
    if (!check.is_variable()) domain_checks_.emplace_back(column, std::move(check));
  }
  if (const std::string bounds = whole_partition_condition(statement.catalog(), table);
      !bounds.empty()) {
    Binder binder(statement);
    try {
      bounds_ = bind_row_condition(binder, table, bounds);
    } catch (const Error& error) {
      if (!error.is_lack) throw;  // As under HASH, the partition takes what it is given.
    }
  }
  for (const IndexDefinition& index : definition().indexes) {
    Binder binder(statement);
    if (auto check = bind_clock_check(binder, table, index)) {
      index_checks_.push_back(std::move(*check));
    }
  }
}

void RowRules::check(Batch rows, Runtime& runtime) {
  const std::vector<CheckConstraint>& constraints = definition().checks;
  while (checks_.size() < constraints.size()) {
    Binder binder(statement_);
    checks_.push_back(bind_row_condition(binder, table_, constraints[checks_.size()].expression));
  }

  check_domains(rows, runtime);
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
  if (bounds_ && rows.size > 0) {
    const Scratch::Scope scope(runtime.scratch(0));
    const Word* fits = fit_bounds(rows, runtime);
    if (std::count(fits, fits + rows.size, 0) > 0 && !excuses_bounds() && fails_at(fits, 0)) {
      failure.emplace(
          sqlstate::check_violation,
          fmt::format("new row for relation \"{}\" violates partition constraint", table_.name));
    }
  }
  for (const Expr& check : index_checks_) {
    const Scratch::Scope scope(runtime.scratch(0));
    if (rows.size > 0) evaluate(check, rows, runtime.context, runtime.scratch(0));
  }
  if (!failure) return;
  throw std::move(*failure).with_detail(fmt::format(
      "Failing row contains ({}).", values_text(runtime.heap(), table_.types(), rows, rows.size)));
}

bool RowRules::excuses_bounds() {
  if (!statement_.is_restoring() || !orders_text(*bounds_)) return false;
  if (!std::exchange(has_warned_of_bounds_, true)) {
    statement_.warn(fmt::format("{} keeps rows that are outside its bounds in the order of bytes",
                                table_.described()));
  }
  return true;
}

void RowRules::check_domains(Batch rows, Runtime& runtime) const {
  Scratch& scratch = runtime.scratch(0);
  for (const auto& [column, check] : domain_checks_) {
    const auto check_values = [&, &check = check](const Word* values, std::size_t count) {
      const Scratch::Scope scope(scratch);
      evaluate(check, {&values, count}, runtime.context, scratch);
    };
    if (check.type.id == table_.columns[column].type.id) {
      check_values(rows.columns[column], rows.size);
      continue;
    }
    for (const Word array : std::span(rows.columns[column], rows.size)) {
      if (array == null_word) continue;
      for (const Word element : array_elements(runtime.heap(), array)) check_values(&element, 1);
    }
  }
}

const Word* RowRules::fit_bounds(Batch rows, Runtime& runtime) const {
  return bounds_ ? evaluate(*bounds_, rows, runtime.context, runtime.scratch(0)) : nullptr;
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
    Binder binder(statement_);
    values_[column] = bind_column_value(binder, table_, column);
  }
  return *values_[column];
}

}  // namespace kleene::engine::inline database
