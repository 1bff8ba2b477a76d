// The families of built-in types and functions, and the registry that holds them all.
#pragma once

#include "values/registry.h"

namespace kleene::engine {

// Built on first use, and never changed.
const Registry& builtins();

// Casts.
void add_general_casts(Registry& registry);

// Numbers.

// Dates and times.

// Aggregates.

// Text, arrays, records and JSON.

// Datalog.

}  // namespace kleene::engine
