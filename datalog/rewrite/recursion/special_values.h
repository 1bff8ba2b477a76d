// Keeps `min` and `max` right on the values that a proof of monotonicity leaves out: NULL, NaN and
// the infinities. Each remedy adds a column to the key of the keyed relation, so that rows which
// the proof does not cover cannot displace each other. On ordinary data the column is constant.
#pragma once

#include <optional>
#include <set>
#include <utility>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

using ColumnSet = std::set<std::pair<RelationId, ColumnId>>;

// An expression of a rule that must be finite. It is valid until that rule changes.
struct Operand {
  const Rule* rule = nullptr;
  const Expr* value = nullptr;

  auto operator<=>(const Operand&) const = default;
};

// The columns, none of which rests on `recursion`, from which the operand could get an infinity.
// Nothing if it could get one in some other way.
std::optional<ColumnSet> find_sources(const Rewriting& rewriting, RelationId recursion,
                                      Operand operand);

// For an operand with no sources to check: makes it raise an error if it is infinite.
void require_finite(Operand operand);

// An infinite factor gives NaN for zero alone, so no value can stand for another. This checks the
// factors' columns when the query runs, and keeps every value if one of them holds an infinity.
//
//                                         infinite(true) :- e(_, _, w), w is infinite.
//   p(b, d * w) :- p(a, d), …    ==>      p(b, d * w, if i then d * w) :-
//                                             p(a, d, _), …, optional infinite(i).
void keep_all_if_infinite(Rewriting& rewriting, RelationId relation, const ColumnSet& factors);

// Adds the columns that `Best::nulls_apart` and `Best::non_finite_apart` ask for. It runs after the
// rewrites of recursions, which can then ignore those columns. Returns whether it added any.
//
//   p(b, d + w) :- p(a, d), …    ==>      p(b, d + w, non_finite(d + w)) :- p(a, d, _), …
bool keep_special_values_apart(Rewriting& rewriting);

}  // namespace kleene::engine::inline datalog
