// Proves that an expression rises or falls with one of a rule's variables.
#pragma once

#include <cstdint>

#include "datalog/rule.h"

namespace kleene::engine {

// How a value moves as the variable grows, with all else fixed. False is less than true.
struct Trend {
  enum class Slope : std::uint8_t { flat, rising, falling, unknown };
  Slope slope = Slope::flat;
  bool strict = true;      // It never stays the same.
  bool keeps_null = true;  // It is NULL if the variable is. Otherwise NULL is outside the proof.
};

// Integers are taken not to wrap around, and opposite infinities not to meet. The rule's conditions
// are taken to hold.
Trend trend_of(const Expr& expr, VariableId variable, const Rule& rule, const Heap& heap);

// Whether the expression is known to be zero or more wherever the rule's conditions hold.
bool is_non_negative(const Expr& expr, const Rule& rule, const Heap& heap);

// The name of the operator or function that the expression calls, the same in both languages.
std::string_view operation_of(const Expr& expr);

}  // namespace kleene::engine
