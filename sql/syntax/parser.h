// Turns SQL text into the syntax tree. Errors are `Error`s with an offset into that text: 42601 for
// bad syntax, 0A000 for what Kleene lacks, and 54001 past `max_depth`. Within a RunningCall
// it obeys that statement's timeout and memory limit.
#pragma once

#include <cstddef>
#include <string_view>

#include "sql/syntax/statement.h"

namespace kleene::engine::inline sql::syntax {

// The deepest tree that is parsed. Each parenthesis, join and operator of a chain is one level;
// lists, and chains of AND, OR or UNION, may be of any length.
inline constexpr std::size_t max_depth = 1000;

inline constexpr std::size_t max_statement_bytes = std::size_t{256} << 20;

// The most tokens that go through the grammar at once, which cannot be interrupted. Long lists
// after VALUES, IN and ARRAY go a piece at a time.
inline constexpr std::size_t max_grammar_tokens = 1'000'000;

// `sql` holds at most one statement, with or without its semicolon.
Statement parse_statement(std::string_view sql);

// For text that the catalog keeps.
Query parse_query(std::string_view sql);
// The offsets in an expression count as if `expression_prefix` stood before it.
inline constexpr std::string_view expression_prefix = "SELECT ";
Expr parse_expression(std::string_view sql);

}  // namespace kleene::engine::inline sql::syntax
