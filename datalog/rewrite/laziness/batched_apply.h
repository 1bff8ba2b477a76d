// A correlated subquery is computed for all of its outer rows at once. Under a LIMIT those may
// never end, so it is computed for a batch of them at a time.
#pragma once

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Makes a BatchedApply of each rule under a limit whose rows come from a recursion that also feeds
// the correlation of the rule's subqueries. Gives nothing if there is no such rule.
//
//   outer(n)  :- t(n).                       outer(n)  :- batch(n).
//   factor(n) :- outer(n), ….          ==>   factor(n) :- outer(n), ….
//   prime(n)  :- t(n), !factor(n).           answer(n) :- batch(n), !factor(n).
//                                            prime     =  answer for each batch of t.
//
// Unsound if a subquery reads `t` other than through its correlation, or has another reader.
std::optional<Program> with_batched_apply(const Program& program);

}  // namespace kleene::engine::inline datalog
