// Gathers a result's rows into batches of columns, which need no database.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "storage/formats/arrow/column_vector.h"
#include "storage/threads/workers.h"

namespace kleene::engine::inline storage::arrow {

struct RecordBatch {
  explicit RecordBatch(std::span<const Field> fields);

  std::size_t bytes_used() const;

  Memory memory;
  std::vector<ColumnVector> columns;
  std::size_t size = 0;
};

using SharedBatch = std::shared_ptr<const RecordBatch>;

class BatchBuilder {
 public:
  // A batch ends at about `batch_bytes`.
  BatchBuilder(std::vector<Field> fields, std::size_t batch_bytes);

  // Copies the first columns of `parts`, which may have any sizes, on a thread for each column.
  // Passes on each batch that this fills.
  void append(const Heap& heap, std::span<const Batch> parts, Workers& workers,
              FunctionRef<void(SharedBatch)> deliver);
  // Passes on the rows that are left, if there are any.
  void finish(FunctionRef<void(SharedBatch)> deliver);

 private:
  std::size_t rows_that_fit() const;
  void copy(const Heap& heap, std::span<const Batch> parts, std::size_t first, std::size_t count,
            Workers& workers);

  std::vector<Field> fields_;
  std::size_t batch_bytes_;
  std::shared_ptr<RecordBatch> batch_;
  std::size_t rows_ = 0;  // In all batches.
  double bytes_per_row_ = 1;
};

}  // namespace kleene::engine::inline storage::arrow
