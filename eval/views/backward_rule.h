// A rule run backwards: from given rows of its head to the derivations that they have now.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "eval/views/delta_rule.h"

namespace kleene::engine::inline eval {

class BackwardRule {
 public:
  // `rule` is `original` with a last atom from `add_head_atom`.
  BackwardRule(ViewData& view, Rule rule, const Rule& original);

  // Makes the plan and its indexes. `heads` may be empty.
  void prepare(const Table& heads, DeltaRule::MemberRows members, const Sink& sink);
  void run(const Rows& heads, DeltaRule::MemberRows members, Sink& sink);
  // Finds only a share of the derivations, from 0 to 1. Returns false if it has found them all.
  bool run_on_share(const Rows& heads, DeltaRule::MemberRows members, Sink& sink, double from,
                    double to);

 private:
  void attach(const Rows& heads, DeltaRule::MemberRows members);

  ViewData& view_;
  Rule rule_;
  std::vector<RelationId> reads_;
  bool heads_drive_;
  RuleRunner runner_;
};

// Adds a positive atom whose `columns` equal those of the head, and gives its variables. It has
// `extra` bigint columns after the head's.
std::vector<Expr> add_head_atom(Rule& rule, RelationId relation,
                                std::span<const Field> head_columns,
                                std::span<const ColumnId> columns, std::size_t extra);

}  // namespace kleene::engine::inline eval
