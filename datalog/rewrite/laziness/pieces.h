// A correlated subquery is computed for all of its outer rows at once. Under a LIMIT those may
// never end, so it is computed for a piece of them at a time.
#pragma once

#include "datalog/ir/program.h"
#include "eval/pipeline/sink.h"

namespace kleene::engine {

class Relations;

// The relations whose rows can reach a limit one by one.
std::vector<RelationId> find_limited(const Program& program);

// Makes a Piecewise of each rule under a limit whose rows come from a recursion that also feeds the
// demand of the rule's subqueries. Gives nothing if there is no such rule.
//
//   demand(n) :- t(n).                       demand(n) :- piece(n).
//   factor(n) :- demand(n), ….         ==>   factor(n) :- demand(n), ….
//   prime(n)  :- t(n), !factor(n).           answer(n) :- piece(n), !factor(n).
//                                            prime     =  answer for each piece of t.
//
// Unsound if a subquery reads `t` other than through its demand, or has another reader.
std::optional<Program> with_pieces(const Program& program);

// Sends the rows of a Piecewise relation to `sink`.
void run_piecewise(Relations& relations, RelationId id, Sink& sink);

}  // namespace kleene::engine
