#include "storage/relation/ordered_index.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <numeric>
#include <ranges>

#include "storage/relation/row_sort.h"

namespace kleene::engine::inline storage {

RunExtremes::RunExtremes(const Table& table, std::span<const RowId> run, SortKey key)
    : table_(table), run_(run), key_(key) {
  assert(!key.nulls_first);
  constexpr std::size_t block_size = std::size_t{1} << block_bits;
  for (std::size_t blocks = run.size() / block_size; blocks > 0; blocks /= block_size) {
    const std::size_t below = levels_.size();
    Buffer<Word> level(table.memory(), blocks);
    for (std::size_t i = 0; i < blocks * block_size; ++i) {
      const Word value = extreme(below, i);
      Word& last = level[i / block_size];
      if (i % block_size == 0 || precedes(last, value)) last = value;
    }
    levels_.push_back(std::move(level));
  }
}

std::size_t RunExtremes::skip(std::size_t begin, std::size_t end, Word bound) const {
  // Tries the largest block that starts here, and then smaller ones while they reach the bound.
  while (begin < end) {
    std::size_t level = std::min<std::size_t>(std::countr_zero(begin) / block_bits, levels_.size());
    while (true) {
      const std::size_t block = begin >> (level * block_bits);
      const bool is_whole = level == 0 || block < levels_[level - 1].size();
      if (is_whole && precedes(extreme(level, block), bound)) break;
      if (level-- == 0) return begin;
    }
    begin += std::size_t{1} << (level * block_bits);
  }
  return end;
}

OrderedIndex::OrderedIndex(const Table& table, IndexOrder order, const OrderedIndex* model)
    : table_(table), order_(std::move(order)) {
  assert(!order_.keys.empty());
  if (model == nullptr) return;
  assert(model->order_.keys == order_.keys);
  end_ = model->end_;
  for (const Run& run : model->runs_) {
    runs_.push_back({Buffer<RowId>(table.memory()), run.end});
    runs_.back().rows.append(run.rows);
  }
}

bool OrderedIndex::is_current() const {
  const auto is_whole = [&](const Run& run) { return !order_.extreme || run.extremes; };
  return end_ == table_.end() && std::ranges::all_of(runs_, is_whole);
}

void OrderedIndex::catch_up(const Work& work) {
  constexpr std::size_t size_ratio = 8;
  assert(end_ <= table_.end());
  if (end_ < table_.end()) {
    Buffer<RowId> rows(table_.memory(), table_.end() - end_);
    std::iota(rows.begin(), rows.end(), std::exchange(end_, table_.end()));
    sort_rows(row_order(), rows, work);
    runs_.push_back({std::move(rows), end_});
    while (runs_.size() > 1 &&
           runs_.end()[-2].rows.size() <= size_ratio * runs_.back().rows.size()) {
      merge_last_runs(work.context);
    }
  }
  for (Run& run : runs_) {
    if (order_.extreme && !run.extremes) run.extremes.emplace(table_, run.rows, *order_.extreme);
  }
}

// In place, from the back.
void OrderedIndex::merge_last_runs(const Context& context) {
  const Buffer<RowId> newer = std::move(runs_.back().rows);
  runs_.pop_back();
  runs_.back().extremes.reset();
  runs_.back().end = end_;
  Buffer<RowId>& rows = runs_.back().rows;
  const RowOrder order = row_order();
  std::size_t older = rows.size();  // Those that have yet to move.
  rows.extend(newer.size());
  for (std::size_t left = newer.size(); left > 0; --left) {
    if (left % batch_capacity == 0) context.check_interrupt();
    const RowId row = newer[left - 1];
    const auto stays = [&](RowId old) { return order.compare(old, row) <= 0; };
    std::size_t reach = 1;
    while (reach <= older && !stays(rows[older - reach])) reach *= 2;
    RowId* const end = rows.data() + older;
    RowId* const first =
        std::partition_point(end - std::min(reach - 1, older), end - reach / 2, stays);
    std::copy_backward(first, end, end + left);
    first[left - 1] = row;
    older = first - rows.data();
  }
}

void OrderedIndex::settle() noexcept {
  if (skipped_ < end_) return;
  skipped_ = 0;
  for (Run& run : runs_) {
    erase_rows(run.rows, [&](RowId row) { return table_.is_forgotten(row); });
    run.extremes.reset();
  }
}

void OrderedIndex::renumber(RowId first, std::span<const RowId> ids) noexcept {
  if (end_ <= first) return;
  const auto end_after = [&](RowId end) {
    return end - static_cast<RowId>(std::ranges::count(ids.first(end - first), gone));
  };
  // Earlier runs hold earlier rows.
  for (Run& run : std::views::reverse(runs_)) {
    if (run.end <= first) break;
    run.end = end_after(run.end);
    for (RowId& row : run.rows) row = row < first ? row : ids[row - first];
    erase_rows(run.rows, [](RowId row) { return row == gone; });
    run.extremes.reset();
  }
  end_ = end_after(end_);
}

}  // namespace kleene::engine::inline storage
