// A rule: head(expressions) :- atoms, generators, conditions.
//
// The body has no order. It stands for a bag of assignments to the variables, each of which gives
// the head one row. A variable gets its value from
//   - the positive atoms that hold it (if several do, they agree, and NULL agrees with NULL),
//   - or the one other atom, or the one generator, that holds it,
//   - or a condition `same(variable, expression)`, which is evaluated only if something needs it.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "datalog/ir/expr.h"

namespace kleene::engine::inline datalog {

using RelationId = std::uint32_t;

// In place of a variable: `_`.
inline constexpr VariableId wildcard = std::numeric_limits<VariableId>::max();

enum class AtomMode : std::uint8_t {
  positive,  // Once per matching row.
  optional,  // The same, or once with NULLs if no row matches: LEFT JOIN.
  exists,    // Once if any row matches.
  absent,    // Once if no row matches.
};

// The variables of an atom that is not positive are its own, all different, and tied to the rest of
// the body only by its `conditions`. Those of `exists` and `absent` atoms appear nowhere else.
//
//   !edge(x, 7)   is   {absent, edge, [u, v], {same(u, x), same(v, 7)}}
struct Atom {
  RelationId relation = 0;
  std::vector<VariableId> arguments;  // One per column.
  AtomMode mode = AtomMode::positive;
  std::vector<Expr> conditions;  // What a row must satisfy to match. None on a positive atom.
  bool at_most_one = false;      // Known of its matches, so an unread optional atom can be dropped.

  bool is_positive() const { return mode == AtomMode::positive; }
};

// One function of a Generator, with a variable (or wildcard) per column that it generates.
struct GeneratorCall {
  const Function* function = nullptr;
  std::vector<Expr> arguments;
  std::vector<VariableId> outputs;
  Type result;
};

// Rows made by functions. Several calls advance in step, the shorter ones padded with NULLs.
struct Generator {
  std::vector<GeneratorCall> calls;
  VariableId ordinal = wildcard;  // Counts the rows from 1.
  bool optional = false;          // One row of NULLs in place of none.
};

struct Rule {
  RelationId relation = 0;
  std::vector<Expr> head;
  std::vector<Atom> atoms;
  std::vector<Generator> generators;
  std::vector<Expr> conditions;  // All true. One that can fail runs after those listed before it.
  std::vector<Field> variables;  // By VariableId. The names are only for printing.

  // Subsumption: the head is a row to take out of the relation, for good, after each round.
  bool removes = false;
  std::string origin;  // "FILE:LINE" of a Datalog rule, for errors and profiles.

  Expr add_variable(std::string name, Type type);
  Expr variable(VariableId id) const { return variable_expr(id, variables[id].type); }
};

// Calls `visit` on each whole expression of the rule.
void for_each_root(const Rule& rule, FunctionRef<void(const Expr&)> visit);
void for_each_root(Rule& rule, FunctionRef<void(Expr&)> visit);

Volatility volatility_of(const Rule& rule);

}  // namespace kleene::engine::inline datalog
