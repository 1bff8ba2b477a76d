// Tells the rules below an ORDER BY with a LIMIT, a min or a max, or a test of a row's number, that
// only their first rows in some order are needed. The operator itself stays, and picks the rows.
//
//   n(u, t) :- k(u, s), e(u, t), t > s.          n(u, t) :- k(u, s), e(u, t), t > s.
//   m(u, min(t)) :- n(u, t).              ==>    .first n 1 per u by t
//                                                m(u, min(t)) :- n(u, t).
//
// Unsound if anything else reads those rows, or if deriving them has an effect.
#pragma once

#include <optional>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Nothing if the program has no such operator.
std::optional<Program> with_first_rows(const Program& program);

}  // namespace kleene::engine::inline datalog
