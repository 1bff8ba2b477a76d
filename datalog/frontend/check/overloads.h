// Type inference for the built-in functors, whose signatures are their overloads in the registry.
#pragma once

#include <span>

#include "datalog/frontend/check/type_classes.h"

namespace kleene::engine::inline datalog::frontend {

// Narrows the call and its operands to what some overload allows, and points the call at one such.
void narrow_to_overloads(Typed call, std::span<const Typed> operands,
                         std::span<const Function* const> overloads, TypeClasses& classes,
                         Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
