// Infers the type of every term in a clause, by Soufflé's rules. A positive atom narrows its
// arguments to the declared types. A head only accepts: its arguments must already be within the
// declared types. Constants and the results of functors fit every subtype of their primitive.
#pragma once

#include "datalog/frontend/check/schema.h"

namespace kleene::engine::inline datalog::frontend {

// Sets `Term::type` and `Term::function`, and reports unknown names and wrong numbers of arguments.
// With `legacy`, a head accepts any type that has the right primitive.
void infer_types(Clause& clause, const Schema& schema, bool legacy, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
