// Applies the changes that an INSERT, UPDATE, DELETE or MERGE has derived.
#pragma once

#include <cstddef>
#include <vector>

#include <span>
#include "database/dml/statement_edits.h"
#include "eval/evaluation.h"
#include "sql/change/lowered_change.h"

namespace kleene::engine::inline database {

// It may serve many runs, for as long as the catalog stays the same and the heap is not collected.
class ChangeApplier {
 public:
  ChangeApplier(std::vector<LoweredChange> changes, StatementContext& statement);

  std::span<Table* const> tables() const { return tables_; }

  // Derives every change before it makes any, and checks keys only once all are made. Returns how
  // many rows the main statement affected.
  std::size_t apply(Evaluation& evaluation);

 private:
  std::size_t apply_batch(const LoweredChange& change, Batch rows, TableEditor& editor);

  StatementContext& statement_;
  std::vector<LoweredChange> changes_;
  std::vector<Table*> tables_;
  StatementEdits edits_;
};

}  // namespace kleene::engine::inline database
