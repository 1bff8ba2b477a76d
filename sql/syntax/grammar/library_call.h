// Calls libpg_query in a way that is safe inside another program. Left to itself, it takes a
// pthread key for each thread that parses and never returns it, and exits when memory runs out.
#pragma once

#include <pg_query/pg_query.pb-c.h>

#include <cstddef>
#include <memory>
#include <string>

namespace kleene::engine::inline sql::syntax {

struct LibraryResult {
  std::shared_ptr<const PgQuery__ParseResult> tree;  // Null if the text has an error.
  std::string error;
  int error_character = 0;  // From 1, or 0 if it is not known.
};

// It cannot be interrupted, so it raises 54000 for more than `max_grammar_tokens`. It raises 53200
// or std::bad_alloc unless there is room for a text of this size.
LibraryResult call_library(const std::string& sql, std::size_t tokens);

}  // namespace kleene::engine::inline sql::syntax
