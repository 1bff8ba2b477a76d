// Decides which variables each aggregate shares with what surrounds it, by Soufflé's rules. A
// variable is the aggregate's own if it appears only there, or if it is in the aggregate's target.
// Own variables get unique names, and shared ones become the aggregate's operands.
//
// A witness is a variable that only a `min` or a `max` grounds. It gets its values from a copy of
// the aggregate's body:
//
//   best(p, n) :- n = max h : height(p, h).
//     ==>
//   best(p, n) :- n = r, r = max h1 : height(p1, h1), height(p, h2), r = h2.
#pragma once

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/fresh_names.h"

namespace kleene::engine::inline datalog::frontend {

void resolve_scopes(Clause& clause, FreshNames& names, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
