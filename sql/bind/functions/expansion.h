// Puts the body of an SQL function in place of a call, so that the rewrites see through it.
//
//   twice(x)             ==>   x * 2                          a body that is one expression
//   boss_of(x)           ==>   (SELECT ... LIMIT 1)           any other
//   FROM under(x)        ==>   FROM LATERAL (...)             one that returns a set
//   SELECT under(x)      ==>   SELECT unnest(ARRAY(...))
#pragma once

#include <vector>

#include "sql/bind/functions/signature.h"
#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

struct FunctionUse {
  std::shared_ptr<const StoredFunction> function;
  std::vector<Expr> arguments;  // One for each input, in its type.
  Type result;                  // With nothing polymorphic left.
};

// The call's value. That of a set-returning function is made by one of the scope's generators.
Expr expand_as_value(Scope& scope, FunctionUse use);

// Joins `plan` with the rows of a set-returning call. A lone column's name may be empty.
std::vector<NamedExpr> expand_as_rows(Scope& scope, FunctionUse use, QueryPlan& plan);

// Binds the body for no call in particular, to find its errors and, if it is fixed, its names.
void check_function_body(Binder& binder, const std::shared_ptr<const StoredFunction>& function);

}  // namespace kleene::engine::inline sql
