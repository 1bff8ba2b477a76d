// What a table's definition says about each row by itself: defaults, generated columns, NOT NULL,
// CHECK, domains and the bounds of a partition.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "eval/runtime/runtime.h"

#include "database/transaction/statement_context.h"
#include "storage/catalog/objects.h"

namespace kleene::engine::inline database {

// Expressions are bound when they are first needed. `table` and `statement` must outlive it.
class RowRules {
 public:
  RowRules(const CatalogObject& table, StatementContext& statement);

  // Whether `check` can fail.
  bool has_checks() const {
    return !required_.empty() || !definition().checks.empty() || !index_checks_.empty() ||
           !domain_checks_.empty() || bounds_;
  }
  // Raises 23502 or 23514 for the first row that fails.
  void check(Batch rows, Runtime& runtime);

  void check_domains(Batch rows, Runtime& runtime) const;
  // For each row, 1 if it belongs in this partition. Null if every row does.
  const Word* fit_bounds(Batch rows, Runtime& runtime) const;

  // Points each null entry of `columns` at that column's default for `count` rows, and then each
  // generated column at its values. The values are taken from the runtime's scratch.
  void complete(const Word** columns, std::size_t count, Runtime& runtime);

 private:
  const TableDefinition& definition() const { return *table_.as<TableDefinition>(); }
  const Expr& value_of(std::size_t column);
  bool excuses_bounds();

  const CatalogObject& table_;
  StatementContext& statement_;
  std::vector<std::size_t> required_;  // The NOT NULL columns.
  std::vector<Expr> checks_;
  std::vector<Expr> index_checks_;  // These fail by raising an error.
  // These too. Each reads just its column, or an element of it.
  std::vector<std::pair<std::size_t, Expr>> domain_checks_;
  std::optional<Expr> bounds_;
  bool has_warned_of_bounds_ = false;
  std::vector<std::optional<Expr>> values_;  // By column.
};

}  // namespace kleene::engine::inline database
