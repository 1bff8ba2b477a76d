// Recognises an expression that is written twice, as in a select list and in its GROUP BY.
#pragma once

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// Whether two expressions of one query level are equal, but for a cast that changes no word, and
// for lazy slots that were made from the same text.
bool is_same_value(const Scope& scope, const Expr& a, const Expr& b);

}  // namespace kleene::engine::inline sql
