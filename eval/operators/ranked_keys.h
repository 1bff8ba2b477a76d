// Sort keys in which costly values are replaced by their ranks.
//
// Long texts that begin alike, and Datalog's terms, are slow to compare. Where a column repeats
// them, its distinct values are sorted once, and the rows are then sorted by small integers.
#pragma once

#include <memory>
#include <vector>

#include "storage/relation/row_order.h"
#include "storage/threads/work.h"

namespace kleene::engine::inline eval {

// A table with a column for each key, and a row for each row of the original, in the same order.
struct RankedKeys {
  RowOrder order() const { return {*table, table->types(), keys}; }

  std::unique_ptr<Table> table;  // Null if no key is worth ranking.
  std::vector<SortKey> keys;
};

// For a table that shows all of its rows.
RankedKeys rank_keys(const RowOrder& order, const Work& work);

}  // namespace kleene::engine::inline eval
