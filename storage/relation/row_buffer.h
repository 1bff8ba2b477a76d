// Rows on their way somewhere: whole words, by column, in counted memory.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "values/function_ref.h"
#include "values/memory.h"
#include "values/word.h"

namespace kleene::engine::inline storage {

class RowBuffer {
 public:
  RowBuffer(Memory& memory, std::size_t width);

  std::size_t width() const { return columns_.size(); }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Word* column(std::size_t column) { return columns_[column].data(); }
  const Word* column(std::size_t column) const { return columns_[column].data(); }
  Word at(std::size_t row, std::size_t column) const {
    assert(row < size_ && column < width());
    return columns_[column][row];
  }

  // All the rows, however many.
  Batch rows() const { return {starts_.data(), size_}; }

  void append(Batch rows);
  void append(Batch rows, std::span<const std::uint32_t> chosen);
  void append_row(std::span<const Word> row);
  // New rows are uninitialised.
  void resize(std::size_t size) {
    if (size > capacity_) reserve(size);
    size_ = size;
  }
  // Keeps the memory.
  void clear() { size_ = 0; }
  void release();
  // Clears, and frees the memory if it is much, and the rows took little of it.
  void recycle() { capacity_ > 8 * (size_ + 32768) ? release() : clear(); }

  // Passes the rows to `visit`, at most `batch_capacity` at a time.
  void for_each_batch(FunctionRef<void(Batch)> visit) const;

 private:
  void reserve(std::size_t size);

  std::vector<Buffer<Word>> columns_;
  std::vector<const Word*> starts_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace kleene::engine::inline storage
