// One column of a Table. It takes 32 bits per row until a value needs more.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/relation/extent.h"
#include "values/memory.h"

namespace kleene::engine::inline storage {

using RowId = std::uint32_t;

// Half open.
struct RowRange {
  RowId begin = 0;
  RowId end = 0;

  std::size_t size() const { return end - begin; }
  bool empty() const { return begin == end; }
};

template <typename Predicate>
void erase_rows(Buffer<RowId>& rows, const Predicate& goes) {
  rows.resize(std::remove_if(rows.begin(), rows.end(), goes) - rows.begin());
}

class StoredColumn {
 public:
  explicit StoredColumn(Memory& memory) : narrow_(memory), wide_(memory) {}

  StoredColumn copy() const {
    StoredColumn other(narrow_.memory());
    other.narrow_ = narrow_.copy();
    other.wide_ = wide_.copy();
    other.extent_ = extent_;
    other.is_wide_ = is_wide_;
    return other;
  }

  // Covers every value written since `clear`.
  const Extent& extent() const { return extent_; }

  Word at(RowId row) const { return is_wide_ ? wide_[row] : widen(narrow_[row]); }
  void prefetch(RowId row) const {
    is_wide_ ? __builtin_prefetch(&wide_[row]) : __builtin_prefetch(&narrow_[row]);
  }
  void read(RowId first, std::size_t count, Word* out) const;
  void gather(std::span<const RowId> rows, Word* out) const;

  // Keeps the first `kept` rows, and makes room for `size` rows with values within `added`.
  void prepare(std::size_t kept, std::size_t size, const Extent& added) {
    extent_.include(added);
    if (!is_wide_ && !fits_narrow(added)) [[unlikely]]
      make_wide(kept);
    is_wide_ ? wide_.resize(size) : narrow_.resize(size);
  }
  // Threads may write different prepared rows at once.
  void write(RowId first, const Word* values, std::size_t count);
  // Moves rows towards the front.
  void move(RowRange rows, RowId to);

  // Keeps the memory, if it is little.
  void clear();

 private:
  static constexpr std::int32_t narrow_null = std::numeric_limits<std::int32_t>::min();

  static Word widen(std::int32_t value) { return value == narrow_null ? null_word : value; }
  static bool fits_narrow(const Extent& extent) {
    return extent.least > narrow_null &&
           extent.greatest <= std::numeric_limits<std::int32_t>::max();
  }
  void make_wide(std::size_t kept);

  Buffer<std::int32_t> narrow_;
  Buffer<Word> wide_;
  Extent extent_;
  bool is_wide_ = false;
};

}  // namespace kleene::engine::inline storage
