// In a linear recursion that keeps duplicates, no row ever meets another. Each task then works
// through its rows' descendants from a stack, so that they reach the reader while they are still in
// cache and no round is ever stored.
#pragma once

#include "eval/recursion/linear_recursion.h"
#include "eval/recursion/round_collector.h"

namespace kleene::engine::inline eval {

// Sends the store's delta and all that follows from it to `reader`, which must be concurrent.
//
// If it gives up, because it has sent `most_rows`, it returns false and leaves the rest as the
// delta.
bool run_depth_first(const LinearRecursion& recursion, Sink& reader, RoundCollector& collector,
                     std::size_t most_rows);

// The same for a set, which all threads share. Its table is the stack: each step joins the newest
// rows, and replaces them with those that they lead to. The store must hold just the delta, which
// `reader` has had.
void run_newest_first(const LinearRecursion& recursion, Sink& reader);

}  // namespace kleene::engine::inline eval
