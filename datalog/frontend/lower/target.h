// The program that lowering builds, and the relations in it that stand for each declared one.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "datalog/frontend/check/schema.h"
#include "datalog/ir/strata.h"

namespace kleene::engine::inline datalog::frontend {

struct LoweredRelation {
  RelationId derived = 0;  // Takes the rules. For an eqrel it holds (member, leader).
  RelationId rows = 0;     // Holds the relation's rows, each once.
  // Holds them at least once. For a plain input it is the facts as loaded, which saves a pass.
  RelationId rows_with_repeats = 0;
};

struct Target {
  Target(const Schema& declarations, const Strata& declared_strata, Heap& values)
      : schema(declarations), strata(declared_strata), heap(values) {}

  RelationId add_derived(std::string name, std::vector<Field> columns, Keeps keeps);
  // A new relation with just that rule, and a column for each expression of its head.
  RelationId define(std::string name, Rule rule, Keeps keeps);

  const Schema& schema;
  const Strata& strata;  // Of the declared relations.
  Heap& heap;
  Program program;
  std::vector<LoweredRelation> relations;      // As in `Schema::relations`.
  std::map<std::string, RelationId> unpacked;  // By the text of the atom that each unpacks.
};

// Adds a positive atom with a new variable per column, and returns those.
std::vector<Expr> add_atom(Rule& rule, const Program& program, RelationId relation);

}  // namespace kleene::engine::inline datalog::frontend
