// Runs PostgreSQL's grammar, as libpg_query packages it.
#pragma once

#include <string_view>

#include "sql/syntax/statement.h"

namespace kleene::engine::inline sql::syntax {

// `sql` is valid UTF-8 with no zero byte.
Statement run_grammar(std::string_view sql);

}  // namespace kleene::engine::inline sql::syntax
