// The clean-up that every rule gets, at the start and after each rewrite that changes it.
#pragma once

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

// Inlines bindings, folds constants, splits conjunctions, unifies variables, and drops optional
// atoms that can change nothing.
void simplify(Rewriting& rewriting, Rule& rule);

// Simplifies each of the relation's rules, and drops those that can derive nothing. Returns whether
// the relation now reads less.
bool simplify(Rewriting& rewriting, RelationId relation);

}  // namespace kleene::engine::inline datalog
