// The body of a rule under construction: the rows that a pipeline has made so far.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sql/logical/plan.h"

namespace kleene::engine::inline sql {

// The distinct values of the outer slots for which a correlated plan is wanted. Every relation of
// that plan has them as extra leading columns, and its operators work within each.
struct Correlation {
  std::optional<RelationId> relation;  // None if the plan is wanted once, unconditionally.
  std::vector<Slot> slots;             // Ascending.
};

// A relation whose leading columns are those of a correlation.
struct Lowered {
  RelationId relation = 0;
  Correlation correlation;
};

// Raises 54001 for a program that has grown past all reason.
RelationId add_relation(Program& program, Relation relation);

class OpenRule {
 public:
  // Starts with one row per value of the correlation. `name` is given to the relations that it
  // makes.
  OpenRule(Program& program, const Plans& plans, Correlation correlation, std::string name);

  const Correlation& correlation() const { return correlation_; }
  const std::string& name() const { return name_; }
  bool has(Slot slot) const { return values_.contains(slot); }
  std::vector<Slot> filled() const;

  // `expr` in terms of the rule's variables. Good until the next `restart`.
  Expr translate(Expr expr) const;

  void define(Slot slot, Expr value);
  void filter(Expr condition);
  void generate(Generator generator);

  // Adds an atom whose correlation columns match this body's slots. `slots` name its remaining
  // columns, and `conditions` may read them. A slot may be `wildcard`.
  void join(const Lowered& source, std::span<const Slot> slots, AtomMode mode = AtomMode::positive,
            std::vector<Expr> conditions = {}, bool at_most_one = false);

  // An empty relation with the correlation's columns, and then `columns`.
  RelationId declare(std::span<const Field> columns, Keeps keeps) const;
  // Adds this body to `relation` as a rule, whose head is the correlation and then `values`.
  void emit(RelationId relation, std::span<const NamedExpr> values) const;

  // Puts the rows in a new relation: the correlation, and then those of `slots` that it lacks.
  // Returns it, and leaves in `slots` the slot of each of its columns.
  RelationId save(std::vector<Slot>& slots, Keeps keeps = Keeps::bag) const;
  // Forgets all but the correlation, and continues from the rows of `relation`, a slot per column.
  void restart(RelationId relation, std::span<const Slot> slots);

  // The distinct values of `slots` in the rows where all of `guards` are true.
  Correlation correlation_for(std::vector<Slot> slots, std::span<const Expr> guards);

  // If the body is one atom and nothing else, its relation, and the slot (or `wildcard`) of each of
  // its columns.
  std::optional<RelationId> as_relation(std::vector<Slot>& slots) const;

 private:
  bool is_one_atom() const;
  std::vector<Field> fields(std::span<const Slot> slots) const;

  Program* program_;
  const Plans* plans_;
  Correlation correlation_;
  std::string name_;
  Rule rule_;
  std::map<Slot, Expr> values_;
};

}  // namespace kleene::engine::inline sql
