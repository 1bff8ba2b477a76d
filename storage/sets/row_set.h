// Remembers rows, to tell new ones from duplicates. Rows are compared by word.
//
// It packs rows into codes if they fit, and moves between layouts as its size and their spread
// change. Rows too wide to pack go to a KeyMap.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "storage/sets/code_set.h"
#include "storage/sets/key_map.h"
#include "storage/sets/packing.h"

namespace kleene::engine::inline storage {

class RowSet {
 public:
  RowSet(Memory& memory, std::size_t width);

  std::size_t size() const { return size_; }
  // Roughly what an insertion costs, where one that stays in cache costs 1.
  double insertion_cost() const;

  // Takes at most `batch_capacity` rows. Lists, in order, the places of those that the set lacked,
  // and counts them.
  std::size_t insert(Batch rows, std::uint32_t* lacked);

  void for_each_batch(FunctionRef<void(Batch)> visit) const;

  void clear();
  // Clears, and expects about as many rows again, alike but for having `extent` in `column`.
  void restart(std::size_t column, const Extent& extent);

 private:
  enum class Layout : std::uint8_t { none, bitmap, narrow_table, wide_table, blocks, unpacked };

  Layout layout_for(int bits, std::size_t size) const;
  void start(Layout layout, std::size_t expected);
  void rearrange(Batch rows, bool is_covered);
  std::size_t insert_unpacked(Batch rows, std::uint32_t* lacked);

  Memory* memory_;
  Packing packing_;
  // What the rows before `clear` needed. Widening to that at once spares repacking at each step.
  Packing earlier_;
  Layout layout_ = Layout::none;
  std::unique_ptr<CodeSet> codes_;
  KeyMap unpacked_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;  // Past this size, the layout is chosen again.
};

}  // namespace kleene::engine::inline storage
