// Marks the calls whose texts or numerics need not be interned, though they are stored: those that
// fill a column of a bag that is only ever printed, sorted, summed or cut up further.
//
//   t(c, p || "/" || n) :- t(b, p), e(b, c, n).      The paths are never a key,
//   out(c, p) :- t(c, p) order by p.                  so no two need the same word.
//
// Unsound if any word of such a column is compared, hashed, or put into another value or a table.
#pragma once

#include <optional>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// `outputs_are_printed` says that the caller only reads the bytes of the outputs' values.
std::optional<Program> with_unshared_values(const Program& program, bool outputs_are_printed);

}  // namespace kleene::engine::inline datalog
