// Computes what it can of an expression before any row is seen.
#pragma once

#include "datalog/ir/expr.h"

namespace kleene::engine::inline datalog {

//   case when 1 < 2 then x + 2 * 3 else y end   ==>   x + 6
//
// A call that fails is left in place: it may be in a branch that no row takes. Calls that read the
// clock or are volatile stay too, since a program may run many times.
void fold_constants(Expr& expr, Context& context);

// `expr` with its constants folded, given the value of one variable.
Expr folded_with(Expr expr, VariableId variable, const Expr& value, Context& context);

// Whether the expression is the constant false, or NULL.
bool is_never_true(const Expr& condition);

}  // namespace kleene::engine::inline datalog
