// Computes one window function for the rows of a partition.
#pragma once

#include <cstddef>

#include "eval/operators/frames.h"

namespace kleene::engine::inline eval {

// Writes the value for each row from `partition.first()` on. A running aggregate resumes from
// `checkpoints`, if they are given: its states after every so many rows, which it keeps current.
void compute_window_call(const WindowCall& call, const WindowPartition& partition, Runtime& runtime,
                         std::size_t worker, Word* out, Buffer<Word>* checkpoints = nullptr);

// Whether it can be computed for just the end of a partition, and only some rows beyond a row's
// peers can affect its value.
bool reads_little_ahead(const WindowCall& call);
// How many, for the distances that `rows` holds.
std::size_t rows_read_ahead(const WindowCall& call, const Table& rows);

}  // namespace kleene::engine::inline eval
