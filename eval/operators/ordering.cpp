#include "eval/operators/ordering.h"

#include <numeric>
#include <vector>
#include "eval/operators/ranked_keys.h"

namespace kleene::engine::inline eval {

Buffer<RowId> sorted_rows(const Rows& rows, std::span<const Type> types,
                          std::span<const SortKey> keys, Runtime& runtime, std::size_t most) {
  Buffer<RowId> ids(runtime.memory(), rows.size());
  std::iota(ids.begin(), ids.end(), rows.range.begin);
  if (!rows.table->shows_all()) {
    erase_rows(ids, [&](RowId row) { return !rows.table->shows(row, rows.version); });
  }
  const RowOrder order{*rows.table, types, keys};
  const bool sorts_all = ids.size() == rows.table->end() && most >= ids.size();
  const RankedKeys ranked = sorts_all ? rank_keys(order, runtime.work()) : RankedKeys();
  sort_rows(ranked.table ? ranked.order() : order, ids, runtime.work(), most);
  return ids;
}

std::vector<SortKey> ascending_by(std::span<const ColumnId> columns) {
  std::vector<SortKey> keys;
  for (const ColumnId column : columns) keys.push_back({column});
  return keys;
}

}  // namespace kleene::engine::inline eval
