// The last word on mutual and non-linear recursion, whose CTEs lower to rules that read each other.
#pragma once

#include "datalog/ir/program.h"

namespace kleene::engine::inline sql {

// Makes each cycle one that the evaluator can run: the relations in it that join it to itself
// become sets. Raises 42P19 if a subquery has put an operator or a negation on a cycle.
void settle_fixpoints(Program& program);

}  // namespace kleene::engine::inline sql
