// When several rules feed a relation, its new rows interleave more with each round. Joining them in
// the rough order of their first column keeps indexes and sets in cache, and brings duplicates
// together.
#pragma once

#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// Lists the rows so that those with close values in the first column come together.
void cluster_rows(const Table& table, RowRange rows, Buffer<RowId>& clustered, Runtime& runtime);

}  // namespace kleene::engine::inline eval
