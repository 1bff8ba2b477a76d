// The integer expressions of #if and #elif.
#pragma once

#include <span>

#include "datalog/frontend/syntax/macros.h"

namespace kleene::engine::inline datalog::frontend {

// Whether the expression is nonzero. A malformed one is a fatal error at `directive`.
bool condition_holds(std::span<const Token> line, Position directive, Macros& macros,
                     Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
