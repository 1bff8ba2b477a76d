// As in PostgreSQL, a literal such as 'now' in a definition keeps the time of the definition. The
// catalog holds SQL text, so the literal's value is written into that text.
//
//   DEFAULT 'today'   ==>   DEFAULT '2024-05-17'
#pragma once

#include <string>

#include "sql/bind/binder.h"

namespace kleene::engine::inline database {

// The text to store for an expression. `bind` binds it where it will be used.
std::string with_clock_fixed(const std::string& expression, Environment& environment,
                             FunctionRef<void(Binder&, const syntax::Expr&)> bind);

// The text to store for a view's query.
std::string query_with_clock_fixed(const std::string& query, Environment& environment);

}  // namespace kleene::engine::inline database
