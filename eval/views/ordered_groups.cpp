#include "eval/views/ordered_groups.h"

#include <algorithm>

#include "eval/operators/ordering.h"
#include "storage/relation/ordered_index.h"

namespace kleene::engine::inline eval {

OrderedGroups::OrderedGroups(const Table& table, std::span<const ColumnId> group,
                             std::span<const SortKey> order)
    : table_(table), group_(group.size()), keys_{ascending_by(group)} {
  keys_.keys.insert(keys_.keys.end(), order.begin(), order.end());
}

void OrderedGroups::prepare(Runtime& runtime) const {
  if (!keys_.keys.empty()) table_.ordered_index(keys_, runtime.work());
}

void OrderedGroups::scan(Batch rows, std::size_t row, Runtime& runtime,
                         FunctionRef<bool(RowId)> visit) const {
  if (keys_.keys.empty()) {
    for (RowId stored = 0; stored < table_.end(); ++stored) {
      if (table_.is_live(stored) && !visit(stored)) break;
    }
    return;
  }
  const auto compare_group = [&](RowId stored) {
    for (const SortKey& key : std::span(keys_.keys).first(group_)) {
      const int order =
          compare_in_order(table_.heap(), table_.types()[key.column], key,
                           table_.at(stored, key.column), rows.columns[key.column][row]);
      if (order != 0) return order;
    }
    return 0;
  };
  const OrderedIndex& index = table_.ordered_index(keys_, runtime.work());
  std::vector<std::span<const RowId>> runs(index.runs());
  for (std::size_t r = 0; r < runs.size(); ++r) {
    const auto found = std::ranges::equal_range(index.run(r), 0, {}, compare_group);
    runs[r] = {found.begin(), found.end()};
  }
  std::size_t skipped = 0;
  while (true) {
    std::span<const RowId>* least = nullptr;
    for (std::span<const RowId>& run : runs) {
      for (; !run.empty() && !table_.is_live(run[0]); ++skipped) run = run.subspan(1);
      if (!run.empty() && (least == nullptr || order().compare(run[0], (*least)[0]) < 0))
        least = &run;
    }
    if (least == nullptr || !visit((*least)[0])) break;
    *least = least->subspan(1);
  }
  index.count_skipped(skipped);
}

}  // namespace kleene::engine::inline eval
