// Splits an aggregate so that most of its work is done before its rows are brought together.
#pragma once

#include <optional>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog::cluster {

// Whether every call can be computed from its results on parts of the rows, if DISTINCT is left
// aside.
bool has_partial_results(const Aggregate& aggregate);
bool has_distinct_call(const Aggregate& aggregate);

//   g(k, count(distinct x), sum(y)) :- t(k, x, y).
//
//   ==>   xs(k, x) :- t(k, x, _).   (a set)
//         g(k, n, s) :- g1(k, n = count(x) over xs), g2(k, s = sum(y) over t).
//
// Returns the new `g`. It reads `input` in place of the aggregate's own, perhaps several times.
RelationId without_distinct_calls(Program& program, RelationId id, RelationId input);

//   g(k, avg(x)) :- t(k, x).   ==>   partial(k, sum(x), count(x)) :- t(k, x).
//                                    total(k, sum(s), sum(n))     :- partial(k, s, n).
//                                    result(k, s / n)             :- total(k, s, n).
struct TwoPhases {
  RelationId partial = 0;
  RelationId total = 0;
  Rule result;  // Its one atom reads `total`.
};

TwoPhases in_two_phases(Program& program, RelationId id, RelationId input);

}  // namespace kleene::engine::inline datalog::cluster
