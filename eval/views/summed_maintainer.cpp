#include "eval/views/summed_maintainer.h"

#include <algorithm>
#include <array>

#include "eval/recursion/round_limit.h"

namespace kleene::engine::inline eval {
namespace {

std::vector<ColumnId> unsummed_columns(const Relation& relation) {
  std::vector<ColumnId> columns = all_columns(relation.columns.size());
  std::erase_if(columns, [&](ColumnId column) {
    return std::ranges::count(relation.as<Derived>()->summed, column) > 0;
  });
  return columns;
}

}  // namespace

SummedMaintainer::SummedMaintainer(ViewData& view, const Stratum& stratum)
    : Maintainer(view, stratum),
      key_columns_(unsummed_columns(relation())),
      watch_(view.program, id()),
      locator_(*tracked().table, key_columns_, types_of(relation())) {}

void SummedMaintainer::build() {
  view_.evaluator->observe_round = [this](RelationId member, std::size_t round, const Rows& delta) {
    if (member == id()) watch_.observe(round, delta, runtime());
  };
  Maintainer::build();
}

void SummedMaintainer::prepare() {
  const auto all_rows = [&](RelationId) { return Rows(*tracked().table); };
  const Derived& derived = *relation().as<Derived>();
  std::vector<Field> columns = relation().columns;
  for (const ColumnId column : derived.summed) columns[column].type = TypeId::int8;
  forward_.clear();
  backward_.clear();
  stale_ = make_store({"", columns, Derived{Keeps::set}}, runtime());
  derived_ = make_store(relation(), runtime());
  const RelationId stale = view_.declare(columns);
  for (const Rule& rule : derived.rules) {
    Rule keys = rule;
    for (const ColumnId column : derived.summed) keys.head[column] = constant_expr(0, TypeId::int8);
    forward_.emplace_back(view_, std::move(keys), relations_read(rule)).prepare(all_rows, *stale_);
    Rule again = rule;
    add_head_atom(again, stale, columns, key_columns_, 0);
    backward_.emplace_back(view_, std::move(again), rule)
        .prepare(*stale_->table(), all_rows, *derived_);
  }
  locator_.prepare(runtime().workers);
}

void SummedMaintainer::repair() {
  const Table& table = *tracked().table;
  const auto all_rows = [&](RelationId) { return Rows(table); };
  stale_->clear();
  for (DeltaRule& rule : forward_) {
    rule.find_changed_keys();
    rule.derive_lost(all_rows, *stale_);
    rule.derive_gained(all_rows, *stale_);
  }
  for (std::size_t round = 0; stale_->advance(); ++round) {
    check_round_limit(relation(), round, runtime().options);
    const RowId first = table.end();
    const Buffer<RowId> changed = replace_stale_rows();
    watch_.observe(round, Rows(table, {first, table.end()}), runtime());
    stale_->clear();
    for (DeltaRule& rule : forward_) {
      rule.derive_from(id(), Rows::listed(table, changed), Version::now, all_rows, *stale_);
    }
  }
}

Buffer<RowId> SummedMaintainer::replace_stale_rows() {
  const Table& table = *tracked().table;
  const auto all_rows = [&](RelationId) { return Rows(table); };
  derived_->clear();
  for (BackwardRule& rule : backward_) rule.run(*stale_->table(), all_rows, *derived_);
  derived_->advance();

  Buffer<RowId> changed(runtime().memory());
  RowId next = table.end();
  for_each_batch(*derived_->table(), runtime(), [&](Batch rows) {
    std::array<bool, batch_capacity> is_known{};
    locator_.find(rows, runtime(), [&](std::size_t row, RowId) {
      is_known[row] = true;
      return false;
    });
    for (std::size_t row = 0; row < rows.size; ++row, ++next) {
      if (!is_known[row]) changed.push_back(next);
    }
  });
  for_each_batch(*stale_->table(), runtime(), [&](Batch keys) {
    std::size_t last = keys.size;
    locator_.find(keys, runtime(), [&](std::size_t key, RowId stored) {
      if (std::exchange(last, key) != key) changed.push_back(stored);
      tracked().remove(stored);
      return true;
    });
  });
  tracked().append(*derived_->table(), runtime());
  return changed;
}

}  // namespace kleene::engine::inline eval
