// Turns the values of an Arrow array into words.
//
// Arrow's C interface gives no sizes of buffers, so a producer that makes one too short cannot be
// caught. Everything else is checked before it is used: counts, offsets, indexes and encodings.
#pragma once

#include <cstdint>
#include <span>

#include "storage/formats/arrow/source_type.h"
#include "values/heap.h"

namespace kleene::engine::inline storage::arrow {

// Raises 22000 unless the array, and each array inside it, has the parts that its type calls for,
// and it has at least `least_length` rows.
void check_array(const SourceType& source, const ArrowArray* array, std::int64_t least_length);

// Decodes the rows of a checked array from `first` on. Any thread may call it.
void decode(Heap& heap, const SourceType& source, const ArrowArray& array, std::int64_t first,
            std::span<Word> out);

// Whether a checked array has no value in that row.
bool is_null(const ArrowArray& array, std::int64_t row);

}  // namespace kleene::engine::inline storage::arrow
