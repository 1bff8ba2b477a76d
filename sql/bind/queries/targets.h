// What a query computes for each row, and the clauses that sort, thin and cut those rows.
#pragma once

#include <cstddef>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// The select list, followed by whatever else ORDER BY and DISTINCT ON need.
class Targets {
 public:
  // Only a SELECT can be sorted by aggregates, window functions and set-returning functions.
  Targets(Scope& scope, std::vector<NamedExpr> outputs, bool is_select)
      : scope_(scope),
        values_(std::move(outputs)),
        output_count_(values_.size()),
        is_select_(is_select) {}

  std::vector<NamedExpr>& values() { return values_; }
  bool has_hidden_values() const { return values_.size() > output_count_; }

  // The output that `written` names or numbers, if it does. In GROUP BY, a column of FROM hides an
  // output of the same name.
  std::optional<std::size_t> find_output(const syntax::Expr& written, std::string_view clause);

  void bind_order(std::span<const syntax::SortItem> order);
  void bind_distinct(const syntax::Select& select);

  // Adds the steps for DISTINCT, ORDER BY and LIMIT to `plan`, and gives it its outputs.
  void finish(const syntax::Query& query, QueryPlan& plan);

 private:
  ColumnId place_of(const syntax::Expr& written, std::string_view clause);
  Slot slot_of(std::size_t place, QueryPlan& plan);
  std::optional<Expr> bind_count(const std::optional<syntax::Expr>& written,
                                 std::string_view clause, QueryPlan& plan);

  Scope& scope_;
  std::vector<NamedExpr> values_;
  std::size_t output_count_;
  bool is_select_;
  // These name places in `values_`.
  std::vector<SortKey> order_;
  std::vector<ColumnId> distinct_on_;
  bool distinct_ = false;
};

}  // namespace kleene::engine::inline sql
