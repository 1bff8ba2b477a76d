// The way in from the host. Every public function that does real work passes through here.
#pragma once

#include "kleene/error.h"
#include "values/error.h"
#include "values/function_ref.h"

namespace kleene::engine {

class Session;

kleene::Error public_error(const Error& error);

// The engine's errors become public ones, a failed allocation 53200, and other exceptions pass.
void with_public_errors(FunctionRef<void()> work);

// Runs `work` on this thread, with enough stack for the deepest input that the parsers accept.
void with_deep_stack(FunctionRef<void()> work);

// Both of those.
void enter_engine(FunctionRef<void()> work);

// Enters the engine to run `work` as one statement of the session.
void perform(Session& session, FunctionRef<void()> work);

}  // namespace kleene::engine
