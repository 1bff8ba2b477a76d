// Finds the columns of a recursion that hold mere identifiers: integers that its recursive rules
// only copy and compare with one another. Columns whose values can meet form a class. Any
// renumbering of a class that keeps its order commutes with those rules.
//
//   t(a, c, n + 1) :- t(a, b, n), e(b, c), a <> c.
//
// Here the first two columns of `t` and both of `e` are one class. The last of `t` is in none.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline eval {

// By column, its class if it has one.
using ColumnClasses = std::vector<std::optional<std::size_t>>;

struct KeyClasses {
  std::size_t count = 0;
  std::vector<ColumnClasses> members;
  std::map<const Atom*, ColumnClasses> inputs;  // The atoms that read other relations.
};

// `members` are the relations of the recursion, in ascending order.
KeyClasses find_key_classes(const Program& program, std::span<const RelationId> members);

}  // namespace kleene::engine::inline eval
