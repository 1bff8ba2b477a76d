// Expressions in rules. They are typed, with every cast explicit, and have no subqueries.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "values/function.h"

namespace kleene::engine::inline datalog {

using VariableId = std::uint32_t;

enum class ExprKind : std::uint8_t {
  variable,
  constant,
  parameter,
  call,

  // Two operands with one representation, compared as the type of the first. NULL gives NULL.
  equal,
  not_equal,
  less,
  less_equal,
  greater,
  greater_equal,
  // IS NOT DISTINCT FROM, and Datalog's `=`. Never NULL.
  same,
  // Whether the operand equals one of `Expr::keys`. NULL gives NULL.
  one_of,
  is_null,
  not_,

  // These evaluate an operand only for the rows that earlier operands left undecided.
  and_,
  or_,
  coalesce,
  case_,  // when, then, ..., when, then, else
};

struct Expr {
  ExprKind kind = ExprKind::constant;
  // Of a call: see `Call::unshared`. Of `not_equal`: its operands may be. See unshared_values.h.
  bool unshared = false;
  int offset = -1;  // Of an untyped literal, in its SQL text. Equality ignores it.
  // The type of the result. See `relabel` for a cast that changes no word.
  Type type;
  // A constant's word, a variable's id, or a parameter's place in `Context::parameters`.
  Word value = null_word;
  const Function* function = nullptr;
  std::vector<Expr> operands;
  std::shared_ptr<const std::vector<Word>> keys;  // Sorted `key_of` words, none of them NULL.

  bool is_variable() const { return kind == ExprKind::variable; }
  bool is_constant() const { return kind == ExprKind::constant; }
  VariableId variable() const { return static_cast<VariableId>(value); }
  Role role() const { return function != nullptr ? function->properties.role : Role::none; }

  bool operator==(const Expr& other) const;
};

Expr variable_expr(VariableId variable, Type type);
Expr constant_expr(Word value, Type type);
Expr boolean_expr(bool value);
Expr parameter_expr(std::size_t index, Type type);
Expr call_expr(const Function& function, std::vector<Expr> arguments, Type result);
// A comparison, `same`, or `and_` and `or_` of two.
Expr binary_expr(ExprKind kind, Expr left, Expr right);
// `is_null` or `not_`.
Expr unary_expr(ExprKind kind, Expr operand);
Expr not_null_expr(Expr operand);
// `and_`, `or_`, `coalesce` or `case_`.
Expr lazy_expr(ExprKind kind, std::vector<Expr> operands, Type result);
// The same word under another type. A cast converts to its own type, so it is wrapped instead.
Expr relabel(Expr expr, Type type);
// `values` may not hold NULL.
Expr one_of_expr(Heap& heap, Expr operand, std::vector<Word> values);

// Calls `visit` on `expr` and everything under it, parents first.
void for_each_expr(const Expr& expr, FunctionRef<void(const Expr&)> visit);
bool any_expr(const Expr& expr, FunctionRef<bool(const Expr&)> test);

// Calls `visit` on each variable in `expr`. It may replace them.
void for_each_variable(Expr& expr, FunctionRef<void(Expr&)> visit);

// The distinct variables of `expr`, in ascending order.
std::vector<VariableId> variables_of(const Expr& expr);

// What the function of a call declares. A cast's depend on its types: between numbers it rounds.
const Properties& properties_of(const Expr& call);

// Whether values of the type are, or may be, byte strings that a kernel need not intern.
bool may_intern_late(const Type& type);

// The worst over the functions that `expr` calls. Division by a constant other than zero can at
// most overflow.
Volatility volatility_of(const Expr& expr);
Failure failure_of(const Expr& expr);

}  // namespace kleene::engine::inline datalog
