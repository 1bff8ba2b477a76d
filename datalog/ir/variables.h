// Where a rule's variables occur, and how to rename and replace them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "datalog/ir/rule.h"

namespace kleene::engine::inline datalog {

// Per variable, how often the rule names it, in atoms, generators and expressions.
std::vector<std::size_t> count_occurrences(const Rule& rule);

// Per variable, how many arguments of positive atoms hold it.
std::vector<std::size_t> count_positive_holders(const Rule& rule);

// The first column of the atom that holds the variable.
std::optional<std::uint32_t> column_holding(const Atom& atom, VariableId variable);

// The variables that it sets, its ordinal included.
std::vector<VariableId> outputs_of(const Generator& generator);

// Whether the rule copies that column to its head from each atom that reads the head's relation.
bool preserves(const Rule& rule, std::size_t column);

bool mentions(const Expr& expr, VariableId variable);
bool all_variables(const Expr& expr, FunctionRef<bool(VariableId)> test);
bool has_variables(const Expr& expr);

// The `x` of a condition `x is not null`.
std::optional<VariableId> tested_not_null(const Expr& condition);

// Whether the expression is `equal` or `same`.
bool is_equality(const Expr& expr);

// The number of nodes in the expression, or in all of the rule's.
std::size_t size_of(const Expr& expr);
std::size_t size_of(const Rule& rule);

// Replaces each variable for which `value_of` gives an expression.
void substitute(Expr& expr, FunctionRef<const Expr*(VariableId)> value_of);

// Renames every occurrence. `Rule::variables` is left to the caller.
void rename_variables(Rule& rule, FunctionRef<VariableId(VariableId)> name_of);

// Makes wildcards of the variables that nothing reads, and numbers the rest without gaps.
void compact_variables(Rule& rule);

// Adds the variables of `from` to `rule`, and returns `from` in terms of them.
Rule import_variables(Rule& rule, Rule from);

// The condition `same(variable, value)` that gives a variable its value.
struct Binding {
  VariableId variable = 0;
  std::size_t condition = 0;
  std::size_t value_side = 1;  // Which operand is the value.
};

// Each reads only variables that atoms, generators and earlier bindings give values to.
std::vector<Binding> find_bindings(const Rule& rule);

}  // namespace kleene::engine::inline datalog
