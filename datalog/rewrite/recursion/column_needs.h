// Finds the columns of a recursion that only ride along: their values reach the outputs, but decide
// nothing about which rows do.
#pragma once

#include <optional>
#include <vector>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

// What the readers outside a relation's stratum do with a column.
struct ColumnNeed {
  // It is a sort key, unchanged, of an operator that takes the first row of each partition.
  struct Ordering {
    RelationId sorter = 0;
    std::size_t position = 0;
    SortKey key;

    bool operator==(const Ordering&) const = default;
  };

  bool decides = false;  // In any other way.
  std::optional<Ordering> ordering;
};

ColumnNeed need_of(Rewriting& rewriting, RelationId relation, ColumnId column);
// The same for one read, by an atom.
ColumnNeed need_of(Rewriting& rewriting, const Read& read, ColumnId column);

// Clears `rides[c]` for each column through which the relation's own rules could decide something,
// or affect a column that does not ride. `excused` gives the uses of a column that do not count.
void keep_riding_columns(Rewriting& rewriting, RelationId relation, std::vector<bool>& rides,
                         FunctionRef<std::size_t(ColumnId)> excused);

// How often the expression names the variable.
std::size_t count_mentions(const Expr& expr, VariableId variable);

}  // namespace kleene::engine::inline datalog
