// Cuts a join of large relations out of a rule, so that each side can be sent to the bucket of its
// key. The filters of each side go with it, and only the columns that are needed travel.
//
//   out(a, c) :- e(a, b, w), f(b2, c, _), b2 == b + 1, w > 0.
//
//   ==>   left(a, k)   :- e(a, b, w), w > 0, k = b + 1.
//         right(b2, c) :- f(b2, c, _).
//         out(a, c)    :- left(a, k), right(b2, c), b2 == k.
//
// A condition that can fail stays behind, where it still runs after every join. The exception is
// for a key that can fail too, which such a condition may be there to guard.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog::cluster {

// Whether every task has all of a relation, so that its atom can go with either side.
using IsEverywhere = FunctionRef<bool(RelationId)>;

// Columns of the two sides, in pairs.
struct JoinKey {
  std::vector<ColumnId> left;
  std::vector<ColumnId> right;
};

// The atoms `left` become the rule's first atom, and `right`, of any mode, its second. Each reads a
// new relation. If no equality joins them, nothing changes.
std::optional<JoinKey> split_join(Program& program, Rule& rule, std::span<const std::size_t> left,
                                  std::size_t right, IsEverywhere is_everywhere);

// Replaces the rule's first two atoms with one, first too, that reads their join.
void merge_join(Program& program, Rule& rule, IsEverywhere is_everywhere);

// Makes the atom read a new relation, with only the rows and the columns that the rule needs.
void narrow_atom(Program& program, Rule& rule, std::size_t atom);

}  // namespace kleene::engine::inline datalog::cluster
