// The way in from the host. Every public function that does real work passes through here.
#pragma once

#include "database/instance/conversion.h"
#include "database/instance/deep_stack.h"
#include "kleene/connection.h"

namespace kleene::engine {

// The engine's errors become public ones, a failed allocation 53200, and other exceptions pass.
void with_public_errors(FunctionRef<void()> work);

// The same, with a deep enough stack.
void enter_engine(FunctionRef<void()> work);

// Enters the engine to run `work` as one statement of the session.
void perform(Session& session, FunctionRef<void()> work);

}  // namespace kleene::engine
