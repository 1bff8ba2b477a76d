// Rough sizes of relations. They decide whether demand is worth it, never what is right.
#pragma once

#include <span>
#include <vector>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

class Sizes {
 public:
  // No table is taken to be smaller, so that a filter on an empty one still looks selective.
  static constexpr double smallest_table = 100;

  explicit Sizes(const Rewriting& rewriting);

  // Estimates the relations that have been added since, the latest first.
  void catch_up();

  // Infinite for whatever reads a recursion.
  double rows(RelationId relation) const { return rows_[relation]; }
  double rows(const Atom& atom, std::span<const Expr> conditions) const;
  double rows(const Rule& rule) const;

  // The largest table under a relation.
  double largest_input(RelationId relation) const { return largest_input_[relation]; }

 private:
  double estimate(const Relation& relation) const;

  const Rewriting& rewriting_;
  std::vector<double> rows_;
  std::vector<double> largest_input_;
};

// A condition that lists the values of a variable: x == 7, x == $1, x in (1, 2), or an OR of those.
struct Listing {
  VariableId variable = 0;
  std::vector<Expr> values;
};

std::optional<Listing> find_listing(const Expr& condition);

}  // namespace kleene::engine::inline datalog
