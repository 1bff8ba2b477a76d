// Finds the classes of an equivalence whose pairs fit no task, in a number of rounds that follows
// the logarithm of their number, and not the length of any path.
//
// The graph is kept as links (node, leader), each in the bucket of its node. A leader has a link to
// itself too, which tells its bucket that others name it. In a round, a task collapses the links
// that it holds into classes, each led by the least of its named nodes in a random order.
//
// - A node that nobody names is known to this task alone. It leaves the graph, with a pointer to
// its
//   class's leader.
// - The named nodes link to that leader. If it is the only one, it gets a mere note in place of its
//   own link. A node that has only notes is the last of its class, and so its final leader.
//
// When the links fit one task it finishes them, and the pointers then bring the final leaders back,
// level by level. The host may also pass a level's pointers to the next round, which moves them on
// to the next leaders. That saves a round on the way back.
//
// The choice of leaders is that of Cracker (Lulli and others, "Fast Connected Components
// Computation in Large Graphs by Vertex Pruning", 2017), with whole classes in place of
// neighbourhoods.
//
// The loop's stages are:
//   0. start: makes a link of each pair. A hub may then have too many in its bucket.
//   1. deal: for that case, sends each pair to the bucket of both its nodes together.
//   2. link: links every node to a leader. It follows `deal`, and on one task it ends the rounds.
//   3. collapse: one round, which gives links and pointers.
//   4. expand: from one level's final links and the pointers to them, those of the level below.
#pragma once

#include <vector>

#include "datalog/rewrite/cluster/layout.h"

namespace kleene::engine::inline datalog::cluster {

// `pairs` is placed. Each of its columns after the first two has an aggregate in `totals`, which
// ignores duplicates. Returns a placed relation with the same columns: each member, its leader, and
// the aggregates over the pairs of its class.
RelationId contract(Layout& layout, RelationId pairs, const std::vector<const Function*>& totals);

}  // namespace kleene::engine::inline datalog::cluster
