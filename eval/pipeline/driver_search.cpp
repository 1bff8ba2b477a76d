#include "eval/pipeline/driver_search.h"

#include <algorithm>

#include "eval/pipeline/pipeline.h"
#include "eval/pipeline/range_cursor.h"

namespace kleene::engine::inline eval {
namespace {

// `list` must ascend.
Rows listed_within(Rows rows, std::span<const RowId> list) {
  const auto place_of = [&](RowId row) {
    return static_cast<RowId>(std::ranges::lower_bound(list, row) - list.begin());
  };
  rows.range = {place_of(rows.range.begin), place_of(rows.range.end)};
  rows.list = list.data();
  rows.check_list = true;
  return rows;
}

std::span<const RowId> rows_with_keys(const AtomAccess& access, const Table& table,
                                      Runtime& runtime) {
  const Word** keys = key_words(access, table, {nullptr, 1}, runtime.context, runtime.scratch(0));
  for (std::size_t k = 0; k < access.keys.size(); ++k) {
    if (keys[k][0] == null_word && !access.keys[k].null_matches) return {};
  }
  const RowId* list = nullptr;
  std::uint32_t count = 0;
  table.index(access.key_columns, runtime.workers).find({keys, 1}, &list, &count);
  return {list, count};
}

}  // namespace

Rows search_driver(const AtomAccess& access, const Rows& driver, Buffer<RowId>& found,
                   Runtime& runtime) {
  constexpr std::size_t least_narrowing = 8;
  if (access.keys.empty() && !access.is_search()) return driver;
  const Table& table = *driver.table;
  Scratch& scratch = runtime.scratch(0);
  const Scratch::Scope scope(scratch);
  if (!access.is_search()) return listed_within(driver, rows_with_keys(access, table, runtime));
  found.clear();
  if (access.range) {
    const OrderedIndex& index = table.ordered_index(access.range->order, runtime.work());
    RangeCursors cursors(access, table, index, {nullptr, 1}, runtime.context, scratch);
    const std::size_t most = std::max(table.end() / least_narrowing, batch_capacity);
    if (!access.range->reach && cursors.size(0) > most) return driver;
    cursors.collect(0, found);
  } else {
    std::vector<ProbedIndex> indexes;
    indexes.reserve(access.probes.size());
    for (const Probe& probe : access.probes) indexes.emplace_back(probe, table, runtime.work());
    Prober(access.probes, indexes, table, {nullptr, 1}, runtime.context, scratch).collect(0, found);
  }
  put_in_table_order(found, table.end());
  return listed_within(driver, found);
}

Rows search_by_keys(const Rows& driver, ColumnId column, bool null_matches, Producer produce_keys,
                    Buffer<RowId>& found, Runtime& runtime) {
  const Table& table = *driver.table;
  Buffer<Word> keys(runtime.memory());
  const auto receive = [&](Batch rows) {
    for (const Word value : std::span(rows.columns[0], rows.size)) {
      if (value == null_word && !null_matches) continue;
      keys.push_back(key_of(table.heap(), table.types()[column], value));
    }
  };
  CallbackSink sink({.staged_width = 1}, receive);
  produce_keys(sink);
  std::ranges::sort(keys);
  keys.resize(std::unique(keys.begin(), keys.end()) - keys.begin());
  found.clear();
  collect_rows(table.index({&column, 1}, runtime.workers), keys, found);
  put_in_table_order(found, table.end());
  return listed_within(driver, found);
}

}  // namespace kleene::engine::inline eval
