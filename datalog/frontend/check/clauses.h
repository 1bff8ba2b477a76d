// Checks one clause as it was written, resolves its scopes and gives its terms their types.
#pragma once

#include "datalog/frontend/check/schema.h"
#include "datalog/frontend/syntax/fresh_names.h"

namespace kleene::engine::inline datalog::frontend {

// Whether it is grounded is not checked here, since that is known only after inlining.
void check_clause(Clause& clause, const Schema& schema, bool legacy, FreshNames& names,
                  Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
