// Finds a table's live rows by their values.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

// The same types, but with values equal only if they print the same.
std::vector<Type> exact_types(std::vector<Type> types);

bool same_value(Heap& heap, const Type& type, Word left, Word right);

class Locator {
 public:
  // `types` says, per column of the table, what counts as equal.
  Locator(const Table& table, std::vector<ColumnId> columns, std::vector<Type> types)
      : table_(table), columns_(std::move(columns)), types_(std::move(types)) {}

  // Builds the index that searches will use, unless one that serves exists.
  const Index* prepare(Workers& workers) const;

  // For each of `rows`, which are laid out as the table's, calls `visit` on the stored rows that
  // agree with it in the columns, newest first, until that returns false. It may remove rows.
  void find(Batch rows, Runtime& runtime,
            FunctionRef<bool(std::size_t row, RowId stored)> visit) const;

 private:
  void prefetch(const Index& index, std::span<const RowId* const> lists,
                const std::uint32_t* counts) const;

  const Table& table_;
  std::vector<ColumnId> columns_;
  std::vector<Type> types_;
  mutable std::vector<ColumnId> indexed_;  // Some or all of `columns_`, once it has searched.
};

// Passes the rows to `visit` on this thread, which may itself use others.
void for_each_batch(const Rows& rows, Runtime& runtime, FunctionRef<void(Batch)> visit);

}  // namespace kleene::engine::inline eval
