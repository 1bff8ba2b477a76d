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

  void load(std::span<const RowId> rows);

  RowId size() const { return rows_.size(); }
  Word at(RowId row, ColumnId column) const {
    return column < table_.width() ? table_.at(rows_[row], column) : rows_[row];
  }

  // Peers tie in the window's order. Their groups are numbered from 0.
  std::uint32_t group_of(RowId row) const { return group_of_[row]; }
  RowRange peers_of(RowId row) const {
    return {group_starts_[group_of(row)], group_starts_[group_of(row) + 1]};
  }
  Pieces frame_of(RowId row, const Frame& frame) const;

 private:
  RowId bound_of(RowId row, const Frame& frame, bool is_end) const;
  RowId range_bound_of(RowId row, const Frame& frame, bool is_end) const;

  const Window& window_;
  const Table& table_;
  std::span<const Type> types_;
  std::span<const RowId> rows_;
  Buffer<std::uint32_t> group_of_;
  Buffer<RowId> group_starts_;
};

}  // namespace kleene::engine::inline eval
