// Decodes Arrow's values of fixed width: numbers, dates, times and intervals.
#pragma once

#include "storage/formats/arrow/buffers.h"
#include "storage/formats/arrow/source_type.h"
#include "values/heap.h"

namespace kleene::engine::inline storage::arrow {

// None of the places holds a NULL. A value that its SQL type cannot hold exactly is an error.
void decode_scalars(Heap& heap, const SourceType& source, const void* values, Places places,
                    Word* out);

// The same, faster, for a run of places. False if the type is not one of the few that it serves.
bool decode_number_run(const SourceType& source, const void* values, std::int64_t first,
                       std::span<Word> out);

}  // namespace kleene::engine::inline storage::arrow
