// Reads a group of a table's live rows in order, through an index, and only as far as is wanted.
#pragma once

#include <span>
#include <vector>

#include "eval/runtime/runtime.h"
#include "storage/relation/row_order.h"

namespace kleene::engine::inline eval {

class OrderedGroups {
 public:
  // A group no larger than this is as quickly read whole.
  static constexpr std::size_t most_unordered_rows = 64;

  OrderedGroups(const Table& table, std::span<const ColumnId> group,
                std::span<const SortKey> order);

  // Builds the index.
  void prepare(Runtime& runtime) const;

  // Calls `visit` on the rows of the group of row `row` of `rows`, which are laid out as the
  // table's, until that returns false. Ties come in the table's order.
  void scan(Batch rows, std::size_t row, Runtime& runtime, FunctionRef<bool(RowId)> visit) const;

  bool are_tied(RowId left, RowId right) const { return order().compare(left, right) == 0; }

 private:
  RowOrder order() const { return {table_, table_.types(), std::span(keys_.keys).subspan(group_)}; }

  const Table& table_;
  std::size_t group_;  // How many of the keys make the group.
  IndexOrder keys_;
};

}  // namespace kleene::engine::inline eval
