// One partition of a Window's input, in order, with its rows' peers and frames.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// Rows are named by their place in the partition.
class WindowPartition {
 public:
  // A frame is in up to three pieces, in order, once rows are excluded from it.
  using Pieces = std::array<RowRange, 3>;

  WindowPartition(const Window& window, const Table& table, std::span<const Type> types,
                  Memory& memory)
      : window_(window), table_(table), types_(types), group_of_(memory), group_starts_(memory) {}

  // Values will be wanted from row `first` on. It is the first of its peers, and `groups` of
  // peers come before it.
  void load(std::span<const RowId> rows, RowId first = 0, std::uint32_t groups = 0);

  std::span<const Type> types() const { return types_; }
  RowId first() const { return first_; }
  RowId size() const { return rows_.size(); }
  Word at(RowId row, ColumnId column) const {
    return column < table_.width() ? table_.at(rows_[row], column) : rows_[row];
  }

  // Peers tie in the window's order. Their groups are numbered from 0.
  std::uint32_t group_of(RowId row) const { return earlier_groups_ + own_group_of(row); }
  RowRange peers_of(RowId row) const {
    const std::uint32_t group = own_group_of(row);
    return {group_starts_[group], group_starts_[group + 1]};
  }
  Pieces frame_of(RowId row, const Frame& frame) const;

 private:
  // Counting from `first`. Peers are found only if they matter.
  std::uint32_t own_group_of(RowId row) const {
    if (group_starts_.empty()) find_peers();
    return group_of_[row - first_];
  }
  void find_peers() const;
  RowId bound_of(RowId row, const Frame& frame, bool is_end) const;
  RowId range_bound_of(RowId row, const Frame& frame, bool is_end) const;

  const Window& window_;
  const Table& table_;
  std::span<const Type> types_;
  std::span<const RowId> rows_;
  RowId first_ = 0;
  std::uint32_t earlier_groups_ = 0;
  mutable Buffer<std::uint32_t> group_of_;
  mutable Buffer<RowId> group_starts_;
};

}  // namespace kleene::engine::inline eval
