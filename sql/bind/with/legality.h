// The one pass that decides whether a recursion is legal, and what it means. It looks at syntax
// alone.
//
// PostgreSQL's form is one CTE whose recursive term reads it once: that term sees the last round's
// rows. Several such terms mean the same. CTEs that read each other, or a term that reads its CTE
// twice, mean their least fixpoint.
#pragma once

#include <vector>

#include "sql/bind/with/references.h"

namespace kleene::engine::inline sql {

struct RecursiveTerm {
  const syntax::Query* query = nullptr;
  CteReferences references;  // None for an anchor. `cte` is a place in `RecursionShape::members`.
};

struct RecursiveMember {
  const syntax::Cte* cte = nullptr;
  bool is_union = false;  // If not, its one term is its whole query.
  bool distinct = false;
  std::vector<RecursiveTerm> terms;
};

struct RecursionShape {
  std::vector<RecursiveMember> members;
  bool working_table = true;
};

// Raises 42P19, or 0A000 where PostgreSQL does, if the group has no clear meaning.
RecursionShape check_recursion(const syntax::With& with, const CteGroup& group);

}  // namespace kleene::engine::inline sql
