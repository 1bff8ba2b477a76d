// Runs a linear recursion as many small ones, in parallel. The literature calls such a program
// decomposable, and the copied column its pivot.
//
// If every recursive rule copies some column from its recursive atom to its head, rows that differ
// in that column never meet. The rows with one value in it are a slice, and a fixpoint of their
// own.
//
//   1. The seeds are sorted by that column.
//   2. Each task takes the seeds of a few neighbouring slices into a private store.
//   3. It runs semi-naive rounds there to the end, in its core's cache, with no barrier or lock.
//   4. It sends the rows on, and empties the store for its next slices.
#pragma once

#include "eval/recursion/linear_recursion.h"
#include "eval/recursion/round_collector.h"

namespace kleene::engine::inline eval {

// The store must hold just the seeds. All rows go to `reader` if there is one, or else to the
// store. Returns false, having done nothing, if there are too few slices.
bool run_slices(const LinearRecursion& recursion, Sink* reader, RoundCollector& collector);

}  // namespace kleene::engine::inline eval
