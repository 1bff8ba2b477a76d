// The guard cte_max_recursions.
#pragma once

#include <cstddef>

#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// Call it for each round that has found rows. Raises 54000 if the round is past the limit.
void check_round_limit(const Relation& relation, std::size_t round, const EvalOptions& options);

}  // namespace kleene::engine::inline eval
