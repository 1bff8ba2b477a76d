#include "storage/relation/row_buffer.h"

#include <algorithm>
#include <cassert>

namespace kleene::engine::inline storage {

RowBuffer::RowBuffer(Memory& memory, std::size_t width) : starts_(width) {
  columns_.reserve(width);
  for (std::size_t column = 0; column < width; ++column) columns_.emplace_back(memory);
}

void RowBuffer::append(Batch rows) {
  const std::size_t first = size_;
  resize(first + rows.size);
  for (std::size_t c = 0; c < width(); ++c) {
    std::copy_n(rows.columns[c], rows.size, column(c) + first);
  }
}

void RowBuffer::append(Batch rows, std::span<const std::uint32_t> chosen) {
  const std::size_t first = size_;
  resize(first + chosen.size());
  for (std::size_t c = 0; c < width(); ++c) pick(rows.columns[c], chosen, column(c) + first);
}

void RowBuffer::append_row(std::span<const Word> row) {
  assert(row.size() == width());
  resize(size_ + 1);
  for (std::size_t c = 0; c < width(); ++c) column(c)[size_ - 1] = row[c];
}

void RowBuffer::reserve(std::size_t size) {
  const std::size_t capacity = std::max({size, capacity_ + capacity_ / 2, std::size_t{8}});
  for (std::size_t c = 0; c < width(); ++c) {
    columns_[c].resize(capacity);
    starts_[c] = columns_[c].data();
  }
  capacity_ = capacity;
}

void RowBuffer::release() {
  for (Buffer<Word>& words : columns_) words.release();
  size_ = capacity_ = 0;
}

void RowBuffer::for_each_batch(FunctionRef<void(Batch)> visit) const {
  if (size_ == 0) return;
  if (size_ <= batch_capacity) return visit(rows());
  std::vector<const Word*> starts(width());
  for (std::size_t first = 0; first < size_; first += batch_capacity) {
    for (std::size_t c = 0; c < width(); ++c) starts[c] = column(c) + first;
    visit({starts.data(), std::min(batch_capacity, size_ - first)});
  }
}

}  // namespace kleene::engine::inline storage
