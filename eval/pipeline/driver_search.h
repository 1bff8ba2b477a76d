// Narrows the rows that a plan scans, through the index that it names. They keep their order.
#pragma once

#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

// These may return a list that lies in `found`.
Rows search_driver(const AtomAccess& access, const Rows& driver, Buffer<RowId>& found,
                   Runtime& runtime);

// The rows whose `column` equals some value that `produce_keys` sends.
Rows search_by_keys(const Rows& driver, ColumnId column, bool null_matches, Producer produce_keys,
                    Buffer<RowId>& found, Runtime& runtime);

}  // namespace kleene::engine::inline eval
