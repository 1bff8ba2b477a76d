// Builds comparisons of bound values and of rows, and the connectives between them.
#pragma once

#include <string_view>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// `left name right`, for any binary operator.
Expr apply_operator(Scope& scope, std::string_view name, Expr left, Expr right);

// The same field by field, as between row constructors. The operator must give a boolean.
Expr compare_fields(Scope& scope, std::string_view name, std::vector<Expr> left,
                    std::vector<Expr> right);

// Raises 42883 unless values of the type can be sorted or grouped.
void require_comparable(const Type& type, bool for_ordering, int offset = -1);

Expr conjunction(std::vector<Expr> conditions);
Expr disjunction(std::vector<Expr> conditions);
// NOT, with comparisons turned round so that they can still serve as join keys.
Expr negation(Expr condition);

}  // namespace kleene::engine::inline sql
