// Sorts a table's rows, in parallel and stably.
#pragma once

#include <cstddef>
#include <limits>

#include "storage/relation/row_order.h"
#include "storage/threads/work.h"

namespace kleene::engine::inline storage {

// `rows` must ascend. It is left with the first `most` of them in that order, ties as they were.
void sort_rows(const RowOrder& order, Buffer<RowId>& rows, const Work& work,
               std::size_t most = std::numeric_limits<std::size_t>::max());

}  // namespace kleene::engine::inline storage
