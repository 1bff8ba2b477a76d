// Replaces the atoms of `inline` relations by their rules' bodies. It is more than a hint: an
// inline relation may be infinite, or have variables that only its callers ground.
//
//   near(a, b) :- a - b < 3.
//   p(x) :- q(x), near(x, 7).    ==>   p(x) :- q(x), x = a, 7 = b, a - b < 3.
//   r(x) :- q(x), !near(x, 7).         r(x) :- q(x), 0 = count : { x = a, 7 = b, a - b < 3 }.
//
// Inside an aggregate, where the number of rows matters, an inline relation is read like any other.
#pragma once

#include <vector>

#include "datalog/frontend/check/schema.h"
#include "datalog/frontend/syntax/fresh_names.h"

namespace kleene::engine::inline datalog::frontend {

// Also splits each equality of two records into equalities of their fields. The clauses of an
// inline relation stay only if something still reads it.
void expand_inline_relations(std::vector<Clause>& clauses, const Schema& schema, FreshNames& names,
                             Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
