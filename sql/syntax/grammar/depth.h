// Bounds the depth of a statement's tree from its tokens, before anything recurses over it.
#pragma once

#include <cstddef>
#include <vector>

#include "sql/text/tokens.h"

namespace kleene::engine::inline sql::syntax {

// A run of one set operator that is at least this long is read as a list, and so is one level.
inline constexpr std::size_t long_run = 16;

// The places of the operators of a long run, such as `a UNION ALL b UNION ALL ...`.
using OperatorRun = std::vector<std::size_t>;

// Raises 54001 if the tree could be deeper than `max_depth`. Returns the long runs, which do not
// count by their length. It looks at the tokens from `first` up to `last`.
std::vector<OperatorRun> check_depth(const TokenList& tokens, std::size_t first, std::size_t last);

}  // namespace kleene::engine::inline sql::syntax
