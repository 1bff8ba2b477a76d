// Puts back, as constants, the lifted literals whose values a rewrite might use. They become part
// of the plan cache's key, and the plan is right for any value of the others.
//
// A rewrite learns from `x = 7` only if it knows something about `x`: that it is a constant in one
// branch of a UNION, a row number, or the mark of a cycle. It knows nothing about stored data. So a
// compared literal stays a parameter if all that the condition can be moved to is stored data.
//
//   SELECT * FROM closure WHERE a = 7      stays $1: each `a` is copied from a table
//   SELECT * FROM ranked WHERE rn = 1      is put back: it lets `min` move into a recursion
//
// An assigned literal stays one unless the statement has a recursion and reads the new rows again.
#pragma once

#include "sql/statement.h"

namespace kleene::engine::inline sql {

// Leaves the other literals in `statement.lifted`. `constant_uses` is the binder's.
void fix_literals(LoweredStatement& statement, std::span<const int> constant_uses);

}  // namespace kleene::engine::inline sql
