// How Python's threads wait for the engine: without the GIL, and attending to signals.
#pragma once

#include <chrono>
#include <functional>

#include "python/native/worker.h"

namespace kleene::python {

// Waits up to so long for something, and says whether it has happened.
using Condition = std::function<bool(std::chrono::nanoseconds)>;

// Waits for something that the job brings about, and shows its progress if that takes long. If a
// signal's handler raises, as Ctrl-C's does, the job is cancelled and the exception passes on.
void await(Job& job, const Condition& condition);

// Waits for the job's end, and throws what its work did.
void await(Job& job);

// The same for the callback of an Arrow stream, which any thread may call, with or without the GIL.
// It cannot pass a Python exception through its caller, so it has Python raise that afterwards.
void await_in_stream(Job& job, const Condition& condition);

// The 55006 error for using, in a forked child, what its parent's threads were working on.
Error inherited_error();

}  // namespace kleene::python
