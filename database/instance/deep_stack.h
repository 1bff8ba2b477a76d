// A host's thread may have too small a stack for deeply nested input.
#pragma once

#include "values/function_ref.h"

namespace kleene::engine::inline database {

// Runs `work` on this thread, with enough stack for the deepest input that the parsers accept.
void with_deep_stack(FunctionRef<void()> work);

}  // namespace kleene::engine::inline database
