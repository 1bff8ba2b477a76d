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
  const Index* near =
      table_.index_within(columns_, [](const Index& index) { return index.longest() <= 16; });
  if (near == nullptr) return &table_.index(columns_, workers);
  const std::vector<ColumnId> columns(near->columns().begin(), near->columns().end());
  return &table_.index(columns, workers);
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
