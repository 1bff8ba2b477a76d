// Which declared relations read which, and whether the program can be stratified.
#pragma once

#include <vector>

#include "datalog/frontend/check/schema.h"
#include "datalog/ir/strata.h"

namespace kleene::engine::inline datalog::frontend {

// The strata of the declared relations, counting only reads of those that `counts` accepts.
Strata stratify(const std::vector<Clause>& clauses, const Schema& schema,
                FunctionRef<bool(const DeclaredRelation&)> counts);

// Reports negation and aggregation through a cycle, and `autoinc` in a recursive rule.
void check_recursion(const std::vector<Clause>& clauses, const Schema& schema, const Strata& strata,
                     Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
