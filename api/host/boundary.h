// The way in from the host. Every public function that does real work passes through here.
#pragma once

#include "kleene/error.h"
#include "values/error.h"
#include "values/function_ref.h"

namespace kleene::engine {

kleene::Error public_error(const Error& error);

// Runs `work` on this thread, with enough stack for the deepest input that the parsers accept. The
// engine's errors become public ones, a failed allocation 53200, and other exceptions pass through.
void enter_engine(FunctionRef<void()> work);

}  // namespace kleene::engine
