// EXPLAIN: a statement's rules, how a view over them is kept current, and what a run measured.
#pragma once

#include "database/session/session.h"
#include "database/statements/reply.h"

namespace kleene::engine::inline database {

void run_explain(const syntax::Explain& explain, Session& session, Reply& reply);

}  // namespace kleene::engine::inline database
