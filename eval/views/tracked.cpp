#include "eval/views/tracked.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>

#include "eval/stores/store.h"
#include "eval/views/locate.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

void Tracked::remove(RowId row) {
  assert(owned != nullptr);
  all_removed_.push_back(row);
  removed.push_back(row);
  owned->remove(row);
}

void Tracked::append(Batch rows) {
  assert(owned != nullptr);
  const std::size_t first = added.size();
  added.resize(first + rows.size);
  std::iota(added.begin() + first, added.end(), owned->end());
  owned->append(rows);
}

void Tracked::append(const Rows& rows, Runtime& runtime) {
  for_each_batch(rows, runtime, [&](Batch batch) { append(batch); });
  table->catch_up_indexes(runtime.workers);
}

void Tracked::cancel_out(std::span<const ColumnId> columns, Runtime& runtime) {
  if (removed.empty() || added.empty()) return;
  if (owned != nullptr) {
    erase_rows(removed, [first = added[0]](RowId row) { return row >= first; });
    erase_rows(added, [&](RowId row) { return !table->is_live(row); });
  }
  const std::vector<Type> types = exact_types(table->types());
  KeyMap keys(runtime.memory(), columns.size());
  const auto number = [&](const Buffer<RowId>& rows) {
    Buffer<std::uint32_t> ids(runtime.memory());
    for_each_batch(Rows::listed(*table, rows), runtime, [&](Batch batch) {
      keys.insert(keys_of(batch, columns, types, runtime.heap(), runtime.scratch(0)),
                  ids.extend(batch.size));
    });
    return ids;
  };
  const std::array ids{number(removed), number(added)};
  Buffer<std::int64_t> surplus(runtime.memory());
  surplus.resize(keys.size(), 0);
  for (const std::uint32_t id : ids[0]) --surplus[id];
  for (const std::uint32_t id : ids[1]) ++surplus[id];
  const auto keep_surplus = [&](Buffer<RowId>& rows, const Buffer<std::uint32_t>& numbers,
                                int sign) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (surplus[numbers[i]] * sign <= 0) continue;
      surplus[numbers[i]] -= sign;
      rows[kept++] = rows[i];
    }
    rows.resize(kept);
  };
  keep_surplus(removed, ids[0], -1);
  keep_surplus(added, ids[1], 1);
}

void Tracked::show_change() {
  if (removed.empty() && added.empty()) return;
  table->show_change(removed, added, true);
  is_shown_ = true;
}

void Tracked::forget_change() {
  if (std::exchange(is_shown_, false)) table->show_change(removed, added, false);
  is_stale = false;
  removed.recycle();
  added.recycle();
  all_removed_.recycle();
}

void Tracked::undo(RowId old_end) {
  if (std::exchange(is_shown_, false)) table->show_change(removed, added, false);
  if (owned != nullptr) {
    for (const RowId row : all_removed_) {
      if (row < old_end && !owned->is_live(row)) owned->restore(row);
    }
    for (RowId row = old_end; row < owned->end(); ++row) {
      if (owned->is_live(row)) owned->remove(row);
    }
  }
  forget_change();
}

}  // namespace kleene::engine::inline eval
