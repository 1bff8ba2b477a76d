// Lowers `dominated <= dominating :- body`.
#pragma once

#include <optional>

#include "datalog/frontend/syntax/tree.h"
#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog::frontend {

// If all that the clause does is keep the least or the greatest value of one column, that column:
//
//   distance(n, a) <= distance(n, b) :- b < a.
std::optional<Best> kept_extreme(const Clause& clause);

// Turns the clause's lowered body into a rule that removes rows. No row dominates itself.
void make_removing(Rule& rule);

}  // namespace kleene::engine::inline datalog::frontend
