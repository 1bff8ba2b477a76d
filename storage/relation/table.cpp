#include "storage/relation/table.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <limits>

#include "values/error.h"

namespace kleene::engine::inline storage {

Table::Table(Heap& heap, std::vector<Type> types) : heap_(heap) {
  own(std::make_shared<Contents>(heap, std::move(types)));
}

void Table::own(std::shared_ptr<Contents> contents) {
  owner_ = std::move(contents);
  contents_ = owner_.get();
}

void Table::for_each_batch(FunctionRef<void(Batch, const RowId*)> visit) const {
  RowBuffer rows(memory(), width());
  std::array<RowId, batch_capacity> ids;
  for (RowId next = 0; next < contents_->end;) {
    std::size_t count = 0;
    for (; next < contents_->end && count < batch_capacity; ++next) {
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
  assert(!is_shared());
  if (added >= std::numeric_limits<RowId>::max() - batch_capacity - contents_->end) [[unlikely]] {
    throw Error(sqlstate::program_limit_exceeded, "a relation cannot hold over 4 billion rows");
  }
  // Rows with no columns take no room, but a runaway recursion of them must meet the limit too.
  if (contents_->columns.empty()) memory().require((contents_->end + added) * sizeof(RowId));
  return static_cast<RowId>(contents_->end + added);
}

void Table::append(Batch rows) {
  const RowId end = end_after(rows.size);
  for (std::size_t c = 0; c < width(); ++c) {
    Extent extent;
    extent.include(rows.columns[c], rows.size);
    contents_->columns[c].prepare(contents_->end, end, extent);
    contents_->columns[c].write(contents_->end, rows.columns[c], rows.size);
  }
  contents_->end = end;
}

void Table::append_row(std::span<const Word> row) {
  assert(row.size() == width());
  const RowId end = end_after(1);
  for (std::size_t c = 0; c < width(); ++c) {
    Extent extent;
    extent.include(row[c]);
    contents_->columns[c].prepare(contents_->end, end, extent);
    contents_->columns[c].write(contents_->end, &row[c], 1);
  }
  contents_->end = end;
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
    contents_->columns[c].prepare(contents_->end, end, extent);
  }
  for_each_buffer([&](std::size_t b, std::size_t) {
    for (std::size_t c = 0; c < width(); ++c) {
      contents_->columns[c].write(contents_->end + starts[b], buffers[b].column(c),
                                  buffers[b].size());
    }
  });
  contents_->end = end;
}

void Table::remove(RowId row) {
  assert(row < end() && is_live(row) && !is_shared());
  reserve_states();
  contents_->unsettled.push_back(row);
  contents_->states[row] = static_cast<std::uint8_t>(Version::both);
  ++contents_->removed;
}

void Table::restore(RowId row) {
  assert(row < contents_->end && !is_live(row));
  assert(contents_->removed > 0 && !is_shared());
  contents_->states[row] = 0;
  --contents_->removed;
}

void Table::forget(RowId row) {
  assert(row < contents_->states.size() && !is_shared());
  contents_->states[row] |= forgotten;
}

void Table::reserve_states() const { contents_->states.resize(contents_->end, 0); }

void Table::show_change(std::span<const RowId> removed, std::span<const RowId> added,
                        bool shown) const {
  constexpr auto now = static_cast<std::uint8_t>(Version::now);
  constexpr auto before = static_cast<std::uint8_t>(Version::before);
  reserve_states();
  for (const RowId row : removed) contents_->states[row] = shown ? now : now | before;
  for (const RowId row : added) contents_->states[row] = shown ? before : 0;
  contents_->shows_change = shown;
}

void Table::settle() {
  assert(!contents_->shows_change && !is_shared());
  if (is_due_for_compaction()) return compact();
  forget_removed_rows();
  settle_ordered_indexes();
}

void Table::forget_removed_rows() {
  Buffer<RowId>& rows = contents_->unsettled;
  std::size_t& kept = contents_->kept_unsettled;
  const RowId start_end = transaction_ && transaction_->is_remembered ? transaction_->end : 0;
  if (start_end == 0) kept = 0;
  for (const RowId row : std::span(rows).subspan(kept)) {
    if (is_live(row)) continue;
    if (row < start_end) {
      rows[kept++] = row;
    } else {
      forget(row);
    }
  }
  kept == 0 ? rows.recycle() : rows.resize(kept);
}

// Returns the new end.
RowId Table::close_gaps(RowId first) {
  renumber_ordered_indexes(first);
  RowId end = first;
  for (RowId row = first; row < contents_->end; ++row) {
    const RowId start = row;
    while (row < contents_->end && is_live(row)) ++row;
    if (row == start) continue;
    for (StoredColumn& column : contents_->columns) column.move({start, row}, end);
    end += row - start;
  }
  return end;
}

void Table::compact() {
  if (contents_->removed == 0) return;
  const RowId end = close_gaps(0);
  if (end == 0) return clear();
  renumbered(end);
}

void Table::compact_from(RowId first) {
  assert(first <= contents_->end && !contents_->shows_change);
  const RowId end = close_gaps(first);
  if (end == contents_->end) return;
  contents_->removed -= contents_->end - end;
  contents_->end = end;
  ++numbering_;
  contents_->states.resize(first);
  erase_rows(contents_->unsettled, [first](RowId row) { return row >= first; });
  drop_unordered_indexes();
}

void Table::clear() {
  if (is_shared()) own(std::make_shared<Contents>(heap_, types()));
  for (StoredColumn& column : contents_->columns) column.clear();
  for (Search& search : contents_->searches) search.scans = 0;
  drop_ordered_indexes();
  renumbered(0);
}

void Table::take_rows(Table& other) {
  assert(other.width() == width() && !other.has_removed_rows() && !is_shared());
  std::swap(contents_->columns, other.contents_->columns);
  drop_ordered_indexes();
  renumbered(other.end());
  other.clear();
}

void Table::drop(RowRange rows) {
  assert(rows.end <= contents_->end && !has_removed_rows());
  for (StoredColumn& column : contents_->columns)
    column.move({rows.end, contents_->end}, rows.begin);
  drop_ordered_indexes();
  renumbered(contents_->end - static_cast<RowId>(rows.size()));
}

void Table::renumbered(RowId end) {
  contents_->end = end;
  contents_->removed = 0;
  ++generation_;
  ++numbering_;
  contents_->states.recycle();
  contents_->unsettled.recycle();
  contents_->kept_unsettled = 0;
  if (transaction_) transaction_->is_remembered = false;
  drop_unordered_indexes();
}

void Table::mark(MarkValue mark) const {
  for (std::size_t c = 0; c < width(); ++c) {
    if (!uses_heap(contents_->types[c].id)) continue;
    for (RowId row = 0; row < contents_->end; ++row) mark(contents_->types[c], at(row, c));
  }
  mark_index_keys(mark);
}

}  // namespace kleene::engine::inline storage
