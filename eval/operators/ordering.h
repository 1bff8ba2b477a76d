// Sorts rows, in parallel and stably.
#pragma once

#include <cstddef>
#include <limits>
#include <span>

#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"
#include "storage/relation/row_sort.h"

namespace kleene::engine::inline eval {

// The ids of the first `most` rows in the order of `keys`; ties are in the order of the table.
Buffer<RowId> sorted_rows(const Rows& rows, std::span<const Type> types,
                          std::span<const SortKey> keys, Runtime& runtime,
                          std::size_t most = std::numeric_limits<std::size_t>::max());

// Ascending, by each of these columns in turn.
std::vector<SortKey> ascending_by(std::span<const ColumnId> columns);

}  // namespace kleene::engine::inline eval
