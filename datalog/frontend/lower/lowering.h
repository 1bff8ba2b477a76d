// Lowers a Datalog program that has passed every check to the rule IR.
#pragma once

#include <vector>

#include "datalog/frontend/lower/target.h"

namespace kleene::engine::inline datalog::frontend {

// Each input becomes a Stored relation of the same name. The program has no outputs yet.
void lower_clauses(const std::vector<Clause>& clauses, const Sources& sources, Context& context,
                   Target& target);

// These add a relation for a caller to read: the rows in order, or one row with their number.
RelationId add_sorted(Program& program, RelationId rows);
RelationId add_size(Program& program, const LoweredRelation& relation);

}  // namespace kleene::engine::inline datalog::frontend
