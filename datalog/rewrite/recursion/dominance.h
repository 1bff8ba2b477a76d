// Finds the columns in which only the best value matters. A row is dominated if another is better
// in that column and equal in the rest; the question is whether dominated rows can change an
// output.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "datalog/ir/monotonicity.h"
#include "datalog/rewrite/recursion/special_values.h"

namespace kleene::engine::inline datalog {

// The answer for one column, and one of least and greatest.
struct Verdict {
  std::string_view obstacle;  // Why dominated rows matter; empty if they do not.
  bool asked = false;         // Its values reach a min or a max.
  Exceptions exceptions;      // The values that neither dominate others nor are dominated.
  std::set<Operand> factors;  // No value dominates another if one of these is infinite.

  bool operator==(const Verdict&) const = default;
};

class Dominance {
 public:
  explicit Dominance(Rewriting& rewriting);

  // Only for recursions and what reads them.
  const Verdict& verdict(RelationId relation, ColumnId column, bool greatest) const {
    return verdicts_[relation][column][greatest ? 1 : 0];
  }
  bool counts_rows(RelationId relation) const { return counted_[relation]; }

 private:
  bool revise(RelationId id);
  Verdict of_read(const Read& read, ColumnId column, bool greatest) const;
  Verdict of_ordering(RelationId id, ColumnId column, bool greatest) const;
  Verdict of_head(const Rule& rule, VariableId variable, bool greatest) const;

  Rewriting& rewriting_;
  std::vector<bool> counted_;
  std::vector<std::vector<std::array<Verdict, 2>>> verdicts_;
};

// Whether the relation is an operator that may want only the best of some values.
bool may_take_extremes(const Relation& relation);

bool can_hold_null(const Derived& derived, ColumnId column);

// Makes a recursive relation keep only the rows that nothing dominates.
void keep_best(Rewriting& rewriting, RelationId relation, ColumnId column, bool greatest,
               const Exceptions& exceptions);

// Whether a better value in any of the rule's own atoms gives its head the same key and a better
// value.
bool is_strictly_monotone(const Rewriting& rewriting, const Rule& rule, const Best& best);

// Works out `Best::monotone` and `Best::strict` for the keyed relations that Datalog declared.
void classify_subsumptions(Rewriting& rewriting);

}  // namespace kleene::engine::inline datalog
