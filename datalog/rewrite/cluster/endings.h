// Finds the recursions that may end only because their reader stops them. Such a one must share a
// task with that reader, since a stage is computed whole.
#pragma once

#include <set>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog::cluster {

// The members of each recursion that is not shown to end. One does if it is a set of values from
// its inputs, if it counts up to a bound, or if it guards against cycles among its inputs' values.
std::set<RelationId> find_endless(Rewriting& rewriting);

}  // namespace kleene::engine::inline datalog::cluster
