// PREPARE, EXECUTE and DEALLOCATE.
#pragma once

#include "database/session/session.h"
#include "database/statements/prepared.h"

namespace kleene::engine::inline database {

void run_prepare(const syntax::Prepare& prepare, Session& session);
void run_deallocate(const syntax::Deallocate& deallocate, Session& session);

// The named query, compiled as by `Prepared::compile`, with its arguments in the session's context.
CompiledQuery& bind_execute(const syntax::Execute& execute, Session& session, bool to_run);

}  // namespace kleene::engine::inline database
