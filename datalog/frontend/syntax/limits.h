// The limits on a Datalog program's text. docs/datalog.md lists them.
#pragma once

#include <cstddef>

namespace kleene::engine::inline datalog::frontend::limits {

inline constexpr std::size_t nesting = 1000;  // Of brackets, operators, macro calls and components.
inline constexpr std::size_t include_depth = 64;
inline constexpr std::size_t source_bytes = std::size_t{1} << 30;  // Over all files.
inline constexpr std::size_t includes = 100'000;
inline constexpr std::size_t columns = 1000;  // Of a relation, a record or a branch.
inline constexpr std::size_t body_literals = 1000;
inline constexpr std::size_t macro_tokens = 5'000'000;  // Made by all macro calls together.
// Terms copied for disjunctions, several heads, components, witnesses and inlining, all together.
inline constexpr std::size_t copied_terms = 2'000'000;
inline constexpr std::size_t errors = 200;  // Later ones are not reported.

}  // namespace kleene::engine::inline datalog::frontend::limits
