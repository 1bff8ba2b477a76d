// Bodies in disjunctive normal form.
#pragma once

#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

using Alternatives = std::vector<Body>;

// Makes `left` hold where both did. The limits on expansion are reported at `position`.
void conjoin(Alternatives& left, Alternatives right, Position position, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
