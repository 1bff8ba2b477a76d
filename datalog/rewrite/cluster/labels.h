// Turns a recursion that passes the least label along symmetric edges into the classes of those
// edges, which contraction.h finds in few rounds however long the paths are. So for the greatest.
//
//   t(x, l) :- seed(x, l).                      pair(x, y, null) :- e(x, y).
//   t(y, l) :- t(x, l), e(x, y).       ==>      pair(x, x, l)    :- seed(x, l).
//                                               t(x, l) :- x's class has a seed, and l is its
//                                               least.
//
// Three common variations are allowed:
// - A label passes from no NULL node, but may pass to one. Those edges take one more step at the
// end.
// - The step passes on `least(l, y)`. A class's members are then its labels too, if it has a seed.
// - The step requires `l < y`. That changes nothing if each node that would refuse its class's
// label
//   has that label as a seed.
//
// Unsound if the edges are not symmetric, or in the last case if some node lacks its seed. What the
// rules do not prove is checked when the query runs, and if that fails the recursion runs as
// written.
#pragma once

#include <span>

#include "datalog/rewrite/cluster/planner.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog::cluster {

// For the recursions whose inputs do not fit one task.
void label_classes(Rewriting& rewriting, Plan& plan, std::span<const InputSize> inputs,
                   const Limits& limits, Marks& marks);

}  // namespace kleene::engine::inline datalog::cluster
