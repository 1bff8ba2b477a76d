// If every recursive rule copies some column from its recursive atom to its head, rows that differ
// in that column never meet. Each such slice is a fixpoint of its own. A task runs a few slices to
// their end in a private store, which stays in cache, with no barrier and no lock.
#pragma once

#include "eval/recursion/linear_recursion.h"

namespace kleene::engine::inline eval {

// The store must hold just the seeds. All rows go to `reader` if there is one, or else to the
// store. Returns false, having done nothing, if there are too few slices.
bool run_slices(const LinearRecursion& recursion, Sink* reader);

}  // namespace kleene::engine::inline eval
