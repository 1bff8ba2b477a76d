#include "storage/formats/arrow/record_batch.h"

#include <algorithm>
#include <utility>

namespace kleene::engine::inline storage::arrow {
namespace {

// With a power of two, a column of numbers fills whole huge pages.
constexpr std::size_t most_batch_rows = std::size_t{1} << 20;
constexpr std::size_t least_parallel_values = 16384;

}  // namespace

RecordBatch::RecordBatch(std::span<const Field> fields) {
  for (const Field& field : fields) columns.emplace_back(memory, field.type);
}

std::size_t RecordBatch::bytes_used() const {
  std::size_t bytes = sizeof *this;
  for (const ColumnVector& column : columns) bytes += column.bytes_used();
  return bytes;
}

BatchBuilder::BatchBuilder(std::vector<Field> fields, std::size_t batch_bytes)
    : fields_(std::move(fields)),
      batch_bytes_(batch_bytes),
      batch_(std::make_shared<RecordBatch>(fields_)) {}

// Only copying rows shows how large they are, so the steps start small.
std::size_t BatchBuilder::rows_that_fit() const {
  const auto by_bytes = static_cast<std::size_t>(batch_bytes_ / bytes_per_row_);
  const std::size_t limit = std::clamp(by_bytes, batch_->size + 1, most_batch_rows);
  return std::min(limit - batch_->size, 16 + 4 * rows_);
}

void BatchBuilder::append(const Heap& heap, std::span<const Batch> parts, Workers& workers,
                          FunctionRef<void(SharedBatch)> deliver) {
  std::size_t total = 0;
  for (const Batch& part : parts) total += part.size;
  for (std::size_t first = 0; first < total;) {
    const std::size_t count = std::min(rows_that_fit(), total - first);
    copy(heap, parts, first, count, workers);
    first += count;
    const std::size_t bytes = batch_->bytes_used();
    bytes_per_row_ = static_cast<double>(bytes) / batch_->size;
    if (bytes < batch_bytes_ && batch_->size < most_batch_rows) continue;
    const SharedBatch full = batch_;
    finish(deliver);
    batch_ = std::make_shared<RecordBatch>(fields_);
    for (std::size_t c = 0; c < fields_.size(); ++c) {
      batch_->columns[c].reserve_like(full->columns[c]);
    }
  }
}

// `first` counts through all the parts.
void BatchBuilder::copy(const Heap& heap, std::span<const Batch> parts, std::size_t first,
                        std::size_t count, Workers& workers) {
  const auto copy_column = [&](std::size_t column, std::size_t /*worker*/) {
    std::size_t start = 0;
    for (const Batch& part : parts) {
      const std::size_t begin = std::max(first, start);
      const std::size_t end = std::min(first + count, start + part.size);
      if (begin < end) {
        batch_->columns[column].append(heap, {part.columns[column] + (begin - start), end - begin});
      }
      start += part.size;
    }
  };
  if (count * fields_.size() >= least_parallel_values) {
    workers.for_each(fields_.size(), copy_column);
  } else {
    for (std::size_t column = 0; column < fields_.size(); ++column) copy_column(column, 0);
  }
  batch_->size += count;
  rows_ += count;
}

void BatchBuilder::finish(FunctionRef<void(SharedBatch)> deliver) {
  batch_->memory.trim();
  if (batch_->size > 0) deliver(std::move(batch_));
}

}  // namespace kleene::engine::inline storage::arrow
