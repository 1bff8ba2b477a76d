// The rows of a Result as record batches.
#pragma once

#include <cstddef>
#include <vector>

#include "database/instance/result_data.h"
#include "storage/formats/arrow/record_batch.h"

namespace kleene::engine::inline database {

// Their types are the heading's, except that what has no readable text form stays text: see
// `exported_fields`.
std::vector<arrow::SharedBatch> to_batches(const ResultData& rows, std::size_t batch_bytes);

// A Result holds a record only as its text form.
std::vector<Field> exported_fields(std::vector<Field> fields);

}  // namespace kleene::engine::inline database
