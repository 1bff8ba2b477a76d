// Runs a linear recursion over inputs that fit no task, in rounds of a loop.
//
// Each large input is cut once by its join key, and stays put. Each row of the recursion has a home
// bucket, which remembers it. In a round, a task starts from the rows that were sent to it, and
// runs to its own fixpoint. The rows that belong elsewhere are its messages for the next round.
//
//   t(c) :- t(b), e(b, c).
//
//   ==>   found(b)  :- arrived(b).
//         moving(b) :- found(b), mine(b), !known(b).        sent on, if not `mine`
//         found(c)  :- moving(b), mine(b), e(b, c).         sent home, if not `mine`
//
// A step that joins several large inputs moves its rows once for each. The home is the bucket of
// the first join where it can be, so the usual step needs one round for each level.
//
// A hub is a key with too many rows for one task. They are dealt among several buckets, and a
// moving row with that key is copied to each.
//
// Rows are not derived in the order of their levels. That is sound for a bag and a set. A relation
// that keeps best values needs a monotone step.
//
// The loop's stages are:
//   0. route: sends seeds and sources to their buckets. It also moves messages and state, when the
//      number of buckets changes.
//   1. step: one round.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "datalog/rewrite/cluster/planner.h"

namespace kleene::engine::inline datalog::cluster {

struct Partitioning {
  std::string obstacle;                      // Why it cannot be done. It follows "because".
  std::map<RelationId, RelationId> results;  // A placed relation for each member.
};

Partitioning partition(Planner& planner, const Recursion& recursion);

// The rows of those rules of a recursive relation, placed.
RelationId place_seeds(Planner& planner, RelationId id, std::vector<Rule> seeds);

}  // namespace kleene::engine::inline datalog::cluster
