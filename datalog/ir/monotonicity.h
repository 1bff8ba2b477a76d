// Proves that an expression rises or falls with one of a rule's variables, from the slopes that its
// functions declare.
//
// Slopes hold among finite numbers. Beyond those, NaN stays the greatest value when it is negated,
// Infinity plus -Infinity is NaN, and so is Infinity times zero. A proof says which of these it has
// left out, and the caller must see that they do no harm.
#pragma once

#include <optional>
#include <vector>

#include "datalog/ir/rule.h"

namespace kleene::engine::inline datalog {

// The values of the variable for which a proof may not hold.
struct Exceptions {
  bool null = false;
  bool infinities = false;
  bool nan = false;

  bool operator==(const Exceptions&) const = default;
  Exceptions& operator|=(const Exceptions& other);
};

// How a value moves as the variable grows, with all else fixed. False is less than true.
struct Monotonicity {
  Slope slope = Slope::flat;  // Never `scaled`.
  bool strict = true;         // It never stays the same.
  Exceptions exceptions;
  std::vector<const Expr*> factors;  // Parts of the expression that must not be infinite.
};

// The rule's conditions are taken to hold.
Monotonicity monotonicity_of(const Expr& expr, VariableId variable, const Rule& rule,
                             const Heap& heap);

// -1, 0 or 1, for a constant that is a finite number.
std::optional<int> constant_sign(const Expr& expr, const Heap& heap);

// Whether the expression is known to be zero or more wherever the rule's conditions hold.
bool is_non_negative(const Expr& expr, const Rule& rule, const Heap& heap);

// False if its type, or its value as a constant, rules out both infinities.
bool may_be_infinite(const Expr& expr, const Heap& heap);

// Whether the rule's conditions keep the expression at zero or more, and below Infinity.
bool is_bounded(const Expr& expr, const Rule& rule, const Heap& heap);

// An integer that is 0 for a finite number, -1 and 1 for the infinities, and 2 for NaN.
Expr non_finite_expr(Expr number);

}  // namespace kleene::engine::inline datalog
