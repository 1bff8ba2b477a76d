// Finds where it matters how a value is spelled: where 1.0 and 1.00, or '1 month' and '30 days',
// lead to unequal results. A rewrite that merges equal rows must keep those apart.
//
// It does not matter which of several spellings stands for a group or a distinct row, since SQL
// leaves that open.
#pragma once

#include <vector>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

// The variables of a condition whose spelling can decide whether it holds.
std::vector<VariableId> variables_told_apart(const Expr& condition);

class Spellings {
 public:
  explicit Spellings(Rewriting& rewriting);

  // Whether they can change more than the last digits of a result.
  bool matter_in(RelationId relation) const;

  // Makes a recursion compare the columns where spellings matter exactly, its best value aside.
  // Call it when a rewrite lets the relation merge rows that it did not merge as written.
  //
  // Products gain digits in each round, and would never repeat. So where those decide only the last
  // digits of a result, the column is still compared by value.
  void keep_apart(RelationId relation) const;

 private:
  bool revise(RelationId id);
  bool revise(const Rule& rule);
  bool mark(RelationId id, ColumnId column, Difference difference);

  Rewriting& rewriting_;
  std::vector<std::vector<Difference>> matters_;  // By relation and column.
};

}  // namespace kleene::engine::inline datalog
