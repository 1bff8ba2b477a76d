// The columns that SEARCH and CYCLE add to a recursive CTE, as chapter 7.8 of PostgreSQL's manual
// spells them out by hand.
#pragma once

#include <span>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

class SearchAndCycle {
 public:
  // Checks the clauses, if the CTE has any, against its own columns.
  SearchAndCycle(Scope& scope, const syntax::Cte& cte, std::span<const Field> columns);

  // Adds the outputs that start each path.
  void extend_anchor(QueryPlan& anchor) const;
  // The step's last outputs are the added columns of the row that it read. Replaces them by those
  // of the row that it makes, and stops it at rows that close a cycle.
  void extend_step(QueryPlan& step) const;

 private:
  std::vector<Expr> values_at(QueryPlan& term, std::span<const std::size_t> places) const;

  Scope& scope_;
  const syntax::Cte& cte_;
  std::size_t column_count_;
  std::vector<std::size_t> search_columns_;
  std::vector<std::size_t> cycle_columns_;
  std::vector<Expr> marks_;  // For a row that closes a cycle, and for any other.
};

}  // namespace kleene::engine::inline sql
