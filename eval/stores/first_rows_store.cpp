#include "eval/stores/first_rows_store.h"

#include <algorithm>

#include "eval/pipeline/range_cursor.h"

namespace kleene::engine::inline eval {

FirstRowsStore::FirstRowsStore(const Relation& relation, Runtime& runtime)
    : Store(relation, runtime, {relation.columns.size()}),
      wanted_(*relation.as<Derived>()->first_rows),
      partitions_(runtime.memory(), wanted_.partition.size()),
      sizes_(runtime.memory()),
      heaps_(runtime.memory()),
      entries_(runtime.memory()) {}

void FirstRowsStore::forget_rows() {
  count_ = seen_ = 0;
  drops_rows_ = true;
  partitions_.clear();
  sizes_.recycle();
  heaps_.recycle();
  entries_.recycle();
}

void FirstRowsStore::begin(std::size_t worker) {
  constexpr std::size_t most_per_partition = 128;
  constexpr std::size_t most_in_all = 65536;
  count_ =
      std::max<std::size_t>(count_wanted(wanted_, runtime_.context, runtime_.scratch(worker)), 1);
  drops_rows_ = count_ <= (wanted_.partition.empty() ? most_in_all : most_per_partition);
}

// With small partitions, or rows that come in reverse order, sorting them all costs less.
void FirstRowsStore::review() {
  const std::size_t least_reviewed = 64 * runtime_.options.parallel_rows;
  const bool is_wasteful = heaps_.size() > least_reviewed && heaps_.size() > 4 * table_->end();
  if (is_wasteful || (table_->end() > least_reviewed && table_->end() > seen_ / 8 * 7)) {
    drops_rows_ = false;
  }
}

int FirstRowsStore::compare(const Word* left, const Word* right) const {
  for (const SortKey& key : wanted_.order) {
    const int order =
        compare_in_order(runtime_.heap(), table_->types()[key.column], key, *left++, *right++);
    if (order != 0) return order;
  }
  return 0;
}

bool FirstRowsStore::is_wanted(Batch rows, std::size_t row, std::size_t partition) const {
  if (partition >= sizes_.size() || sizes_[partition] < count_) return true;
  const Word* last = &entries_[heaps_[partition * count_] * wanted_.order.size()];
  for (const SortKey& key : wanted_.order) {
    const int order = compare_in_order(runtime_.heap(), table_->types()[key.column], key,
                                       rows.columns[key.column][row], *last++);
    if (order != 0) return order < 0;
  }
  return wanted_.with_ties;
}

bool FirstRowsStore::admit(Batch rows, std::uint32_t row, std::size_t partition) {
  if (!is_wanted(rows, row, partition)) return false;
  const std::size_t keys = wanted_.order.size();
  const auto precedes = [&](std::uint32_t left, std::uint32_t right) {
    return compare(&entries_[left * keys], &entries_[right * keys]) < 0;
  };
  std::uint32_t* heap = &heaps_[partition * count_];
  std::uint32_t& size = sizes_[partition];
  if (size == count_) {
    std::pop_heap(heap, heap + size, precedes);
  } else {
    heap[size++] = entries_.size() / keys;
    entries_.extend(keys);
  }
  Word* entry = &entries_[heap[size - 1] * keys];
  for (const SortKey& key : wanted_.order) *entry++ = rows.columns[key.column][row];
  std::push_heap(heap, heap + size, precedes);
  return true;
}

void FirstRowsStore::take(Batch rows, std::size_t worker) {
  constexpr std::size_t least_dropping = 32;
  const std::size_t least = std::min(least_dropping, runtime_.options.parallel_rows);
  if (!drops_rows_ || table_->end() + rows.size <= least) return table_->append(rows);
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  if (count_ == 0) begin(worker);
  if (!drops_rows_) return table_->append(rows);
  auto* places = scratch.take<std::uint32_t>(rows.size);
  partitions_.insert(keys_of(rows, wanted_.partition, table_->types(), runtime_.heap(), scratch),
                     places);
  sizes_.resize(partitions_.size(), 0);
  heaps_.resize(partitions_.size() * count_);
  std::size_t kept = 0;
  for (std::uint32_t row = 0; row < rows.size; ++row) {
    if (admit(rows, row, places[row])) places[kept++] = row;
  }
  if (kept > 0) table_->append(pick_rows(rows, table_->width(), {places, kept}, scratch));
  seen_ += rows.size;
  review();
}

// Threads drop the rows that earlier waves have ruled out.
void FirstRowsStore::stage(Batch rows, RowBuffer& staged, std::size_t worker) {
  if (!drops_rows_ || sizes_.empty()) return staged.append(rows);
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  auto* places = scratch.take<std::uint32_t>(rows.size);
  partitions_.find(keys_of(rows, wanted_.partition, table_->types(), runtime_.heap(), scratch),
                   places);
  std::size_t kept = 0;
  for (std::uint32_t row = 0; row < rows.size; ++row) {
    if (is_wanted(rows, row, places[row])) places[kept++] = row;
  }
  staged.append(rows, {places, kept});
  dropped_early_ += rows.size - kept;
}

void FirstRowsStore::commit(std::span<RowBuffer> wave) {
  seen_ += dropped_early_.exchange(0);
  drops_rows_ ? Store::commit(wave) : table_->append(wave, runtime_.workers);
}

// The heaps hold values of the table's rows alone.
bool FirstRowsStore::mark(MarkValue value) {
  table_->mark(value);
  return std::ranges::all_of(
      wanted_.partition, [&](ColumnId column) { return equal_by_word(table_->types()[column]); });
}

}  // namespace kleene::engine::inline eval
