// A condition that does not depend on a rule's rows is tested before they are computed, as
// PostgreSQL's one-time filters are. They might never end.
#pragma once

#include <optional>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Copies such conditions, and the subqueries that they read, to a relation with no columns. The
// evaluator tests that first. Gives nothing if no rule needs it.
//
//   p(n) :- t(n), $1 > 0.    ==>    p(n) :- exists gate(), t(n), $1 > 0.    gate() :- $1 > 0.
std::optional<Program> with_gates(const Program& program);

}  // namespace kleene::engine::inline datalog
