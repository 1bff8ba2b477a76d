// A correlated subquery is computed for all of its outer rows at once. Under a LIMIT those may
// never end, so it is computed for a batch of them at a time.
#pragma once

#include "datalog/ir/program.h"
#include "eval/pipeline/sink.h"

namespace kleene::engine::inline datalog {

class Evaluator;

// The relations whose rows can reach a limit one by one.
std::vector<RelationId> find_limited(const Program& program);

// Makes a BatchedApply of each rule under a limit whose rows come from a recursion that also feeds
// the correlation of the rule's subqueries. Gives nothing if there is no such rule.
//
//   correlation(n) :- t(n).                       correlation(n) :- batch(n).
//   factor(n) :- correlation(n), ….         ==>   factor(n) :- correlation(n), ….
//   prime(n)  :- t(n), !factor(n).           answer(n) :- batch(n), !factor(n).
//                                            prime     =  answer for each batch of t.
//
// Unsound if a subquery reads `t` other than through its correlation, or has another reader.
std::optional<Program> with_batched_apply(const Program& program);

// Sends the rows of a BatchedApply relation to `sink`.
void run_batched_apply(Evaluator& evaluator, RelationId id, Sink& sink);

}  // namespace kleene::engine::inline datalog
