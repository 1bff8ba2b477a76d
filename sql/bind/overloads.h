// Chooses among the overloads of a function or an operator, as chapter 10 of PostgreSQL's manual
// describes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sql/bind/binder.h"

namespace kleene::engine::inline sql {

struct ResolvedCall {
  const Function* function = nullptr;
  std::vector<Expr> arguments;  // Cast to the parameters' types.
  Type result;
  std::vector<Field> outputs;  // `Function::outputs`, with no polymorphic type left.

  Expr as_expr() && { return call_expr(*function, std::move(arguments), std::move(result)); }
};

// These raise 42883 if no overload fits, and 42725 if several fit equally well.
ResolvedCall resolve_function(Binder& binder, std::string_view name, std::vector<Expr> arguments);
// With the catalog's functions of that name too. A built-in one or an earlier one hides its equal.
ResolvedCall resolve_among(Binder& binder, std::string_view name, std::vector<Expr> arguments,
                           std::span<const Function* const> defined, bool with_builtins);
ResolvedCall resolve_operator(Binder& binder, std::string_view name, std::vector<Expr> operands);

// Raises 0A000 if a recorded operator fits better than the comparison of two values as `common`.
void refuse_recorded_comparison(Binder& binder, std::string_view name, const Type& left,
                                const Type& right, const std::optional<Type>& common);
Error undefined_operator(std::string_view name, const Type& left, const Type& right);

// A call of a function that only the binder can name, which takes any arguments.
Expr internal_call(std::string_view name, std::vector<Expr> arguments, Type result);

}  // namespace kleene::engine::inline sql
