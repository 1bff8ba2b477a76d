// Lifts literals out of a statement while it is bound, for the plan cache.
//
//   DELETE FROM edge WHERE a = 7 AND b > 0   ==>   DELETE FROM edge WHERE a = $1 AND b > 0
//
// A literal is first bound and converted as it is written, so types and errors are those of the
// statement itself. Only then does a parameter take the place of its constant, and only where the
// binder will not look at the constant again. sql/fixed_literals.h puts back those that a rewrite
// might look at.
#pragma once

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// Counts a binding of the literal at `offset`. One that is bound twice must be lifted twice.
void note_literal(Binder& binder, int offset);

// `equality` is what the operator `written` was bound to.
void lift_compared(Scope& scope, const syntax::Expr& written, Expr& equality);

// `value` is `written`, converted for the column that it is stored in.
void lift_assigned(Binder& binder, const syntax::Expr& written, Expr& value);

}  // namespace kleene::engine::inline sql
