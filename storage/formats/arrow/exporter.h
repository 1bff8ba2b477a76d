// Hands record batches to Arrow's readers. An exported array shares its batch's buffers, and keeps
// the batch alive.
#pragma once

#include <span>

#include "storage/formats/arrow/record_batch.h"
#include "storage/formats/arrow/target_type.h"

namespace kleene::engine::inline storage::arrow {

class Exporter {
 public:
  // The types will suit the `known` batches.
  Exporter(std::vector<Field> fields, ExportStyle style, std::span<const SharedBatch> known);

  Owned<ArrowSchema> schema() const { return row_.schema(); }

  // Raises an error that names the column, for a value that does not fit its type.
  Owned<ArrowArray> array(const SharedBatch& batch) const;

 private:
  TargetType row_;
};

}  // namespace kleene::engine::inline storage::arrow
