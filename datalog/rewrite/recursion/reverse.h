// Answers a question about the changing end of a closure with one search, backwards from a seed.
//
//   t(a, b) :- e(a, b).                  back(7).
//   t(a, c) :- t(a, b), e(b, c).   ==>   back(b) :- back(c), e(b, c).
//   out(a)  :- t(a, 7).                  t(a, 7) :- e(a, b), back(b).
//
// The length of a shortest path is summed backwards too. Unsound if a step looks at anything but
// the changing end, or can fail: going backwards it meets rows that it would not have met.
#pragma once

#include <span>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

// Whether the relation is linear, its steps can be taken backwards from the `bound` columns, and
// they merely carry the others, or add to a best one.
bool is_reversible(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound);

// `seed` is a set with the `bound` columns. What is added is left for the caller to simplify.
void reverse_from_seed(Rewriting& rewriting, RelationId relation, std::span<const ColumnId> bound,
                       RelationId seed);

}  // namespace kleene::engine::inline datalog
