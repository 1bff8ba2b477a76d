// Binds CTEs that read themselves or each other.
#pragma once

#include <vector>

#include "sql/bind/scope.h"
#include "sql/bind/with/legality.h"

namespace kleene::engine::inline sql {

// Puts the CTEs in `scope`, and returns the steps that compute them.
std::vector<Step> bind_recursion(Scope& scope, const RecursionShape& shape);

}  // namespace kleene::engine::inline sql
