// The forms of a recursive rule that repair by ranks runs.
#pragma once

#include "eval/views/maintainer.h"

namespace kleene::engine::inline eval {

// A rule whose atoms in its own stratum read one more column: each row's rank.
struct RankedRule {
  RankedRule(ViewData& view, const Rule& original);

  // The head has one more column: the highest rank among the premises, or -1.
  Rule forward() const;
  // A last atom gives rows of the head's relation, each with its rank and a number. The head is the
  // number of each that has a derivation, spelled the same, from rows of lower rank.
  Rule support(RelationId suspects) const;
  // With the same last atom, it derives each row
  // that agrees with one of them in `columns`.
  Rule rederive(RelationId suspects, std::span<const ColumnId> columns) const;

  Rule rule;
  std::span<const Field> head_columns;
  std::vector<Expr> ranks;
};

}  // namespace kleene::engine::inline eval
