// ORDER BY, OFFSET, LIMIT and DISTINCT ON.
#pragma once

#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

void run_sort(const Sort& sort, const Relation& input, const Rows& rows, Sink& sink,
              Runtime& runtime);

// Applies the offset and the limit to rows that come in order. It asks for no more than it needs.
void run_limit(const Sort& sort, const Relation& input, Producer produce, Sink& sink,
               Runtime& runtime);

}  // namespace kleene::engine::inline eval
