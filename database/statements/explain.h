// EXPLAIN: a statement's rules, how a view over them is kept current, and what a run measured.
#pragma once

#include "database/statements/named_statements.h"
#include "database/statements/reply.h"

namespace kleene::engine::inline database {

void run_explain(const syntax::Explain& explain, NamedStatements& named, QueryContext& statement,
                 Reply& reply);

}  // namespace kleene::engine::inline database
