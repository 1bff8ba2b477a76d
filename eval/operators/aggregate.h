// GROUP BY, on all threads.
#pragma once

#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

// If `ordered`, groups come sorted by their keys, since any other order could depend on the
// threads.
void run_aggregate(const Aggregate& aggregate, const Relation& input, Producer produce,
                   bool ordered, Sink& sink, Runtime& runtime);

}  // namespace kleene::engine::inline eval
