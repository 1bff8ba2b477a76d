// EXISTS needs one matching row at most, even of an endless relation.
#pragma once

#include <optional>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Puts a limit of 1 under each `exists` or `absent` atom that may then stop its relation early: one
// that does not depend on the rest of its rule, or one per key, for a correlated recursion. EXISTS
// in an expression is an optional atom with at most one match, and is treated alike. Gives nothing
// if there is no such atom.
//
//   p(x) :- q(x), exists t(k, n) where k = x, n > 5.
//     ==>   p(x) :- q(x), exists first(k) where k = x.
//           first = matches limit 1 per k.      matches(k) :- t(k, n), n > 5.
std::optional<Program> with_limited_tests(const Program& program);

}  // namespace kleene::engine::inline datalog
