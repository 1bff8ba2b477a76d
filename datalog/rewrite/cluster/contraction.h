// Finds the classes of an equivalence whose pairs fit no task, in a number of rounds that follows
// the logarithm of their number, and not the length of any path.
//
// The graph is kept as links (node, leader). Each is in the bucket of its node, and a leader also
// has a link to itself, which tells its bucket that others name it. A task collapses the links that
// it holds into classes. A node that leads nothing is known to this task alone, so it leaves the
// graph, with a pointer to its class's leader. The other nodes link to that leader, which is the
// least of them in a random order. When the links fit one task it finishes them, and the pointers
// then bring the final leaders back, level by level.
//
// The choice of leaders is that of Cracker (Lulli and others, "Fast Connected Components
// Computation in Large Graphs by Vertex Pruning", 2017), with whole classes in place of
// neighbourhoods.
//
// The loop's stages are:
//   0. route: sends each pair to the bucket of both its nodes together, so a hub's are dealt out.
//   1. link: links every node to a leader. It starts the rounds, and on one task it ends them.
//   2. collapse: one round, which gives links and pointers.
//   3. expand: from the links of one level and the pointers to them, the links of the level below.
#pragma once

#include "datalog/rewrite/cluster/layout.h"

namespace kleene::engine::inline datalog::cluster {

// `pairs` is placed. Returns a placed relation with a row (member, leader) for each member.
RelationId contract(Layout& layout, RelationId pairs);

}  // namespace kleene::engine::inline datalog::cluster
