#include "storage/relation/table.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <limits>

#include "values/error.h"

namespace kleene::engine::inline storage {

void Table::for_each_batch(FunctionRef<void(Batch, const RowId*)> visit) const {
  RowBuffer rows(memory(), width());
  std::array<RowId, batch_capacity> ids;
  for (RowId next = 0; next < end_;) {
    std::size_t count = 0;
    for (; next < end_ && count < batch_capacity; ++next) {
      ids[count] = next;
      count += is_live(next) ? 1 : 0;
    }
    if (count == 0) return;
    rows.resize(count);
    for (std::size_t c = 0; c < width(); ++c) gather(c, {ids.data(), count}, rows.column(c));
    visit(rows.rows(), ids.data());
  }
}

RowId Table::end_after(std::size_t added) const {
  if (added >= std::numeric_limits<RowId>::max() - batch_capacity - end_) [[unlikely]] {
    throw Error(sqlstate::program_limit_exceeded, "a relation cannot hold over 4 billion rows");
  }
  // Rows with no columns take no room, but a runaway recursion of them must meet the limit too.
  if (columns_.empty()) memory().require((end_ + added) * sizeof(RowId));
  return static_cast<RowId>(end_ + added);
}

void Table::append(Batch rows) {
  const RowId end = end_after(rows.size);
  for (std::size_t c = 0; c < width(); ++c) {
    Extent extent;
    extent.include(rows.columns[c], rows.size);
    columns_[c].prepare(end_, end, extent);
    columns_[c].write(end_, rows.columns[c], rows.size);
  }
  end_ = end;
}

void Table::append_row(std::span<const Word> row) {
  assert(row.size() == width());
  const RowId end = end_after(1);
  for (std::size_t c = 0; c < width(); ++c) {
    Extent extent;
    extent.include(row[c]);
    columns_[c].prepare(end_, end, extent);
    columns_[c].write(end_, &row[c], 1);
  }
  end_ = end;
}

void Table::append(std::span<const RowBuffer> buffers, Workers& workers) {
  assert(
      std::ranges::all_of(buffers, [&](const RowBuffer& rows) { return rows.width() >= width(); }));
  constexpr std::size_t least_parallel_rows = 16384;
  std::vector<std::size_t> starts(buffers.size() + 1);
  for (std::size_t b = 0; b < buffers.size(); ++b) starts[b + 1] = starts[b] + buffers[b].size();
  const RowId end = end_after(starts.back());
  const auto for_each_buffer = [&](FunctionRef<void(std::size_t, std::size_t)> work) {
    if (starts.back() >= least_parallel_rows) return workers.for_each(buffers.size(), work);
    for (std::size_t b = 0; b < buffers.size(); ++b) work(b, 0);
  };

  std::vector<Extent> extents(buffers.size() * width());
  for_each_buffer([&](std::size_t b, std::size_t) {
    for (std::size_t c = 0; c < width(); ++c) {
      extents[b * width() + c] = Extent::of(buffers[b].column(c), buffers[b].size());
    }
  });
  for (std::size_t c = 0; c < width(); ++c) {
    Extent extent;
    for (std::size_t b = 0; b < buffers.size(); ++b) extent.include(extents[b * width() + c]);
    columns_[c].prepare(end_, end, extent);
  }
  for_each_buffer([&](std::size_t b, std::size_t) {
    for (std::size_t c = 0; c < width(); ++c) {
      columns_[c].write(end_ + starts[b], buffers[b].column(c), buffers[b].size());
    }
  });
  end_ = end;
}

void Table::remove(RowId row) {
  assert(row < end_ && is_live(row));
  reserve_states();
  unsettled_.push_back(row);
  states_[row] = static_cast<std::uint8_t>(Version::both);
  ++removed_;
}

void Table::restore(RowId row) {
  assert(row < end_ && !is_live(row));
  assert(removed_ > 0);
  states_[row] = 0;
  --removed_;
}

void Table::show_change(std::span<const RowId> removed, std::span<const RowId> added,
                        bool shown) const {
  constexpr auto now = static_cast<std::uint8_t>(Version::now);
  constexpr auto before = static_cast<std::uint8_t>(Version::before);
  reserve_states();
  for (const RowId row : removed) states_[row] = shown ? now : now | before;
  for (const RowId row : added) states_[row] = shown ? before : 0;
  shows_change_ = shown;
}

void Table::settle() {
  assert(!shows_change_);
  if (is_due_for_compaction()) return compact();
  for (const RowId row : unsettled_) {
    if (!is_live(row)) states_[row] |= forgotten;
  }
  unsettled_.recycle();
  settle_ordered_indexes();
}

// Returns the new end.
RowId Table::close_gaps(RowId first) {
  renumber_ordered_indexes(first);
  RowId end = first;
  for (RowId row = first; row < end_; ++row) {
    const RowId start = row;
    while (row < end_ && is_live(row)) ++row;
    if (row == start) continue;
    for (StoredColumn& column : columns_) column.move({start, row}, end);
    end += row - start;
  }
  return end;
}

void Table::compact() {
  if (removed_ == 0) return;
  const RowId end = close_gaps(0);
  if (end == 0) return clear();
  renumbered(end);
}

void Table::compact_from(RowId first) {
  assert(first <= end_ && !shows_change_);
  const RowId end = close_gaps(first);
  if (end == end_) return;
  removed_ -= end_ - end;
  end_ = end;
  ++numbering_;
  states_.resize(first);
  erase_rows(unsettled_, [first](RowId row) { return row >= first; });
  drop_unordered_indexes();
}

void Table::clear() {
  for (StoredColumn& column : columns_) column.clear();
  for (Search& search : searches_) search.scans = 0;
  drop_ordered_indexes();
  renumbered(0);
}

void Table::take_rows(Table& other) {
  assert(other.width() == width() && !other.has_removed_rows());
  std::swap(columns_, other.columns_);
  drop_ordered_indexes();
  renumbered(other.end_);
  other.clear();
}

void Table::drop(RowRange rows) {
  assert(rows.end <= end_ && !has_removed_rows());
  for (StoredColumn& column : columns_) column.move({rows.end, end_}, rows.begin);
  drop_ordered_indexes();
  renumbered(end_ - static_cast<RowId>(rows.size()));
}

void Table::renumbered(RowId end) {
  end_ = end;
  removed_ = 0;
  ++generation_;
  ++numbering_;
  states_.recycle();
  unsettled_.recycle();
  drop_unordered_indexes();
}

void Table::mark(MarkValue mark) const {
  for (std::size_t c = 0; c < width(); ++c) {
    if (!uses_heap(types_[c].id)) continue;
    for (RowId row = 0; row < end_; ++row) mark(types_[c], at(row, c));
  }
  drop_indexes_on_derived_keys();
}

}  // namespace kleene::engine::inline storage
