// A fact about the data that a rewrite needs, as a relation that tests it when the query runs.
//
//   irregular(true) :- e(_, _, w), w < 0.
//   p(b, d + w, if i then …) :- p(a, d), e(a, b, w), optional irregular(i).
#pragma once

#include <optional>
#include <string>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

class DataCheck {
 public:
  DataCheck(Rewriting& rewriting, std::string name)
      : rewriting_(rewriting), name_(std::move(name)) {}

  // The check fails if the condition holds of any value in that column.
  void fail_if(RelationId relation, ColumnId column, FunctionRef<Expr(const Expr&)> condition);
  bool can_fail() const { return check_.has_value(); }

  // Makes the rule read the check, if it does not yet. The result is true if it failed, and else
  // NULL.
  Expr failed(Rule& rule) const;

 private:
  Rewriting& rewriting_;
  std::string name_;
  std::optional<RelationId> check_;
};

}  // namespace kleene::engine::inline datalog
