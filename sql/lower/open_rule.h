// The body of a rule under construction: the rows that a pipeline has made so far.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sql/logical/plan.h"

namespace kleene::engine {

// The distinct values of the outer slots for which a correlated plan is wanted. Every relation of
// that plan has them as extra leading columns, and its operators work within each.
struct Demand {
  std::optional<RelationId> relation;  // None if the plan is wanted once, unconditionally.
  std::vector<Slot> slots;             // Ascending.
};

// A relation whose leading columns are those of a demand.
struct Lowered {
  RelationId relation = 0;
  Demand demand;
};

// Raises 54001 for a program that has grown past all reason.
RelationId add_relation(Program& program, Relation relation);

class OpenRule {
 public:
  // Starts with one row per demanded value. `name` is given to the relations that it makes.
  OpenRule(Program& program, const Plans& plans, Demand demand, std::string name);

  const Demand& demand() const { return demand_; }
  const std::string& name() const { return name_; }
  bool has(Slot slot) const { return values_.contains(slot); }
  std::vector<Slot> filled() const;

  // `expr` in terms of the rule's variables. Good until the next `restart`.
  Expr translate(Expr expr) const;

  void define(Slot slot, Expr value);
  void filter(Expr condition);
  void generate(Generator generator);

  // Adds an atom whose demand columns match this body's slots. `slots` name its remaining columns,
  // and `conditions` may read them. A slot may be `wildcard`.
  void join(const Lowered& source, std::span<const Slot> slots, AtomMode mode = AtomMode::positive,
            std::vector<Expr> conditions = {}, bool at_most_one = false);

  // An empty relation with the demand's columns, and then `columns`.
  RelationId declare(std::span<const Field> columns, Keeps keeps) const;
  // Adds this body to `relation` as a rule, whose head is the demand and then `values`.
  void emit(RelationId relation, std::span<const NamedExpr> values) const;

  // Puts the rows in a new relation: the demand, and then those of `slots` that it lacks. Returns
  // it, and leaves in `slots` the slot of each of its columns.
  RelationId save(std::vector<Slot>& slots, Keeps keeps = Keeps::bag) const;
  // Forgets all but the demand, and continues from the rows of `relation`, a slot per column.
  void restart(RelationId relation, std::span<const Slot> slots);

  // The distinct values of `slots` in the rows where all of `guards` are true.
  Demand demand_for(std::vector<Slot> slots, std::span<const Expr> guards);

  // If the body is one atom and nothing else, its relation, and the slot (or `wildcard`) of each of
  // its columns.
  std::optional<RelationId> as_relation(std::vector<Slot>& slots) const;

 private:
  bool is_one_atom() const;
  std::vector<Field> fields(std::span<const Slot> slots) const;

  Program* program_;
  const Plans* plans_;
  Demand demand_;
  std::string name_;
  Rule rule_;
  std::map<Slot, Expr> values_;
};

}  // namespace kleene::engine
