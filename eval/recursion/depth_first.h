// In a linear recursion that keeps duplicates, no row ever meets another. Each task then works
// through its rows' descendants from a stack, so that they reach the reader while they are still in
// cache and no round is ever stored.
#pragma once

#include "eval/recursion/linear_recursion.h"
#include "eval/recursion/round_collector.h"

namespace kleene::engine::inline eval {

// Sends the store's delta and all that follows from it to `reader`, which must be concurrent.
void run_depth_first(const LinearRecursion& recursion, Sink& reader, RoundCollector& collector);

}  // namespace kleene::engine::inline eval
