#include "datalog/rewrite/cluster/hubs.h"

#include <algorithm>

#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// A hash of the whole row that is independent of its bucket, and of any other `purpose`.
Expr row_hash(Exprs row, Word purpose, Expr range) {
  row.push_back(bigint_expr(purpose));
  return bucket_expr(std::move(row), bigint_expr(0), std::move(range));
}

Expr arithmetic(std::string_view name, Expr left, Word right) {
  return call_expr(builtin(name, {TypeId::int8, TypeId::int8}),
                   {std::move(left), bigint_expr(right)}, TypeId::int8);
}

}  // namespace

Hubs::Hubs(Planner& planner, RelationId rows, std::vector<ColumnId> key)
    : program_(planner.layout().program), rows_(rows), key_(std::move(key)) {
  constexpr double shares_per_task = 8;
  constexpr Word samples_per_share = 32;
  Layout& layout = planner.layout();
  const double row_bytes =
      std::max(layout.volumes.bytes(rows) / std::max(layout.volumes.of(rows).rows, 1.0), 1.0);
  const auto share_rows =
      static_cast<Word>(std::max(layout.limits.task_input / shares_per_task / row_bytes, 2.0));
  const Word spacing = std::max<Word>(share_rows / samples_per_share, 1);
  const std::string name = program_[rows].name + "_hubs";

  Rule sample = copy_rule(program_, rows);
  sample.conditions.push_back(
      binary_expr(ExprKind::equal, row_hash(sample.head, 1, bigint_expr(spacing)), bigint_expr(0)));
  sample.head = picked(sample.head, key_);
  const RelationId sampled = add_defined(program_, name, std::move(sample));
  Relation counts{
      name, program_[sampled].columns,
      Aggregate{sampled, all_columns(key_.size()), {{&builtin("count", {}), {}, TypeId::int8}}}};
  counts.columns.push_back({"rows", TypeId::int8});

  Rule heavy = copy_rule(program_, program_.add(std::move(counts)));
  Expr& count = heavy.head.back();
  heavy.conditions.push_back(
      binary_expr(ExprKind::greater, count, bigint_expr(share_rows / spacing)));
  count = arithmetic("+", arithmetic("/", count, share_rows / spacing), 1);
  hubs_ = layout.broadcast(planner.place(add_defined(program_, name, std::move(heavy))));
}

Expr Hubs::shares(Rule& rule, const std::vector<ColumnId>& key) const {
  const Exprs hub = add_match(rule, program_, hubs_, picked(rule.head, key), AtomMode::optional);
  return lazy_expr(ExprKind::coalesce, {hub.back(), bigint_expr(1)}, TypeId::int8);
}

RelationId Hubs::dealt() const {
  Rule rule = copy_rule(program_, rows_);
  Expr share = row_hash(rule.head, 2, shares(rule, key_));
  rule.head.push_back(std::move(share));
  return add_defined(program_, program_[rows_].name, std::move(rule));
}

void Hubs::copy_to_each(RelationId relation, const std::vector<ColumnId>& key) const {
  Rule& rule = program_[relation].as<Derived>()->rules[0];
  Expr last = arithmetic("-", shares(rule, key), 1);
  const Expr share = rule.add_variable("share", TypeId::int8);
  rule.generators.push_back({{{&builtin("generate_series", {TypeId::int8, TypeId::int8}),
                               {bigint_expr(0), std::move(last)},
                               {share.variable()},
                               TypeId::int8}}});
  rule.head.push_back(share);
  program_[relation].columns.push_back({"share", TypeId::int8});
}

}  // namespace kleene::engine::inline datalog::cluster
