// Runs a BatchedApply: a correlated subquery, for one batch of its outer rows at a time, until the
// reader is satisfied.
#pragma once

#include "eval/stores/relation_source.h"

namespace kleene::engine::inline eval {

void run_batched_apply(RelationSource& relations, RelationId id, Sink& sink);

}  // namespace kleene::engine::inline eval
