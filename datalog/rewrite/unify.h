// Brings a rule to the form that a person would write, with one variable per value. The evaluator
// and the other rewrites see that a column is joined or preserved only in this form.
#pragma once

#include "datalog/ir/rule.h"

namespace kleene::engine::inline datalog {

// Puts the values of bindings in place of their variables, and drops bindings that nothing reads.
//
//   r(y) :- s(x), y = x + 1.   ==>   r(x + 1) :- s(x).
//
// Unsound for a volatile value, which must be computed once per row.
void inline_bindings(Rule& rule);

// Merges variables that are joined by equality.
//
//   t(a, c) :- t(a, b), e(b2, c), b == b2.   ==>   t(a, c) :- t(a, b), e(b, c), b is not null.
//
// Unsound where equal values can be told apart, as 1.0 and 1.00 can.
void unify_variables(Rule& rule);

}  // namespace kleene::engine::inline datalog
