#include "eval/views/locate.h"

#include <algorithm>

#include "eval/stores/store.h"
#include "values/compare.h"

namespace kleene::engine::inline eval {

std::vector<Type> exact_types(std::vector<Type> types) {
  for (Type& type : types) type = exactly(std::move(type));
  return types;
}

bool same_value(Heap& heap, const Type& type, Word left, Word right) {
  return left == right ||
         (!equal_by_word(type) && key_of(heap, type, left) == key_of(heap, type, right));
}

const Index* Locator::prepare(Workers& workers) const {
  if (columns_.empty()) return nullptr;
  // One that serves now should not be given up at the next change.
  constexpr std::size_t most_rows_at_first = 32;
  if (indexed_.empty() || table_.most_rows_per_key(indexed_) > 8 * most_rows_at_first) {
    indexed_ = table_.index_within(
        columns_, [](const Index& index) { return index.longest() <= most_rows_at_first; });
    if (indexed_.empty()) indexed_ = columns_;
  }
  return &table_.index(indexed_, workers);
}

// Fetches the newest rows' values in a column that the index does not settle.
void Locator::prefetch(const Index& index, std::span<const RowId* const> lists,
                       const std::uint32_t* counts) const {
  constexpr std::uint32_t most_rows = 16;
  const auto is_open = [&](ColumnId c) { return std::ranges::count(index.columns(), c) == 0; };
  const auto open = std::ranges::find_if(columns_, is_open);
  if (open == columns_.end()) return;
  for (const RowId* list : lists) __builtin_prefetch(list);
  for (std::size_t row = 0; row < lists.size(); ++row) {
    for (const RowId stored :
         std::span(lists[row], counts[row]).last(std::min(counts[row], most_rows))) {
      table_.column(*open).prefetch(stored);
    }
  }
}

void Locator::find(Batch rows, Runtime& runtime,
                   FunctionRef<bool(std::size_t, RowId)> visit) const {
  const Index* index = prepare(runtime.workers);
  Scratch& scratch = runtime.scratch(0);
  const Scratch::Scope scope(scratch);
  const auto** lists = scratch.take<const RowId*>(rows.size);
  auto* counts = scratch.take<std::uint32_t>(rows.size);
  if (index != nullptr) {
    index->find(keys_of(rows, index->columns(), table_.types(), runtime.heap(), scratch), lists,
                counts);
    prefetch(*index, {lists, rows.size}, counts);
  } else {
    std::fill_n(counts, rows.size, table_.end());
  }
  for (std::size_t row = 0; row < rows.size; ++row) {
    // A run of equal rows is often removed one by one: there is no need to pass the gaps again.
    if (row > 0 && (index == nullptr || lists[row] == lists[row - 1])) {
      counts[row] = counts[row - 1];
    }
    const auto stored_at = [&](std::size_t i) {
      return index != nullptr ? lists[row][i] : static_cast<RowId>(i);
    };
    while (counts[row] > 0 && !table_.is_live(stored_at(counts[row] - 1))) --counts[row];
    for (std::size_t i = counts[row]; i-- > 0;) {
      const RowId stored = stored_at(i);
      const auto agrees = [&](ColumnId c) {
        return same_value(runtime.heap(), types_[c], table_.at(stored, c), rows.columns[c][row]);
      };
      if (table_.is_live(stored) && std::ranges::all_of(columns_, agrees) && !visit(row, stored)) {
        break;
      }
    }
  }
}

void for_each_batch(const Rows& rows, Runtime& runtime, FunctionRef<void(Batch)> visit) {
  CallbackSink sink({rows.width()}, visit);
  send_rows(rows, Outlet{sink}, runtime);
}

}  // namespace kleene::engine::inline eval
