#include "eval/views/bag_maintainer.h"

#include <numeric>

#include "eval/recursion/round_limit.h"

namespace kleene::engine::inline eval {

BagMaintainer::BagMaintainer(ViewData& view, const Stratum& stratum)
    : Maintainer(view, stratum),
      is_passing_(view.methods[id()] == Maintenance::passing),
      locator_(*tracked().table, all_columns(relation().columns.size()),
               exact_types(types_of(relation()))),
      derived_(view.heap, types_of(relation())) {
  if (stratum.cyclic) watch_.emplace(view.program, id());
}

void BagMaintainer::build() {
  if (is_passing_) return tracked().owned->clear();
  view_.evaluator->observe_round = [this](RelationId member, std::size_t round, const Rows& delta) {
    if (member == id() && watch_) watch_->observe(round, delta, runtime());
  };
  Maintainer::build();
}

void BagMaintainer::prepare() {
  rules_.clear();
  const TableSink sink(derived_, runtime().workers);
  for (const Rule& rule : relation().as<Derived>()->rules) {
    rules_.emplace_back(view_, rule, relations_read(rule))
        .prepare([&](RelationId) { return Rows(*tracked().table); }, sink);
  }
  if (!is_passing_) locator_.prepare(runtime().workers);
}

void BagMaintainer::repair() {
  for (DeltaRule& rule : rules_) rule.find_changed_keys();
  if (is_passing_) return pass_changes();
  remove_lost();
  add_gained();
}

void BagMaintainer::remove_lost() {
  Tracked& bag = tracked();
  const auto all_rows = [&](RelationId) { return Rows(*bag.table); };
  TableSink sink(derived_, runtime().workers);
  derived_.clear();
  for (DeltaRule& rule : rules_) rule.derive_lost(all_rows, sink);
  while (derived_.end() > 0) {
    const std::size_t first = bag.removed.size();
    for_each_batch(derived_, runtime(), [&](Batch rows) {
      locator_.find(rows, runtime(), [&](std::size_t, RowId stored) {
        bag.remove(stored);
        return false;
      });
    });
    derived_.clear();
    const Rows removed = bag.removed_rows().part(first, bag.removed.size());
    for (DeltaRule& rule : rules_) rule.derive_from(id(), removed, Version::both, all_rows, sink);
  }
}

void BagMaintainer::add_gained() {
  Tracked& bag = tracked();
  const auto all_rows = [&](RelationId) { return Rows(*bag.table); };
  TableSink sink(derived_, runtime().workers);
  for (DeltaRule& rule : rules_) rule.derive_gained(all_rows, sink);
  for (std::size_t round = 0; derived_.end() > 0; ++round) {
    check_round_limit(relation(), round, runtime().options);
    if (watch_) watch_->observe(round, derived_, runtime());
    const RowId first = bag.table->end();
    bag.append(derived_, runtime());
    derived_.clear();
    const Rows added(*bag.table, {first, bag.table->end()});
    for (DeltaRule& rule : rules_) rule.derive_from(id(), added, Version::now, all_rows, sink);
  }
}

// The table holds nothing but the change: first the rows lost, then the rows gained.
void BagMaintainer::pass_changes() {
  Tracked& bag = tracked();
  const auto no_rows = [](RelationId) { return Rows(); };
  TableSink sink(*bag.owned, runtime().workers);
  for (DeltaRule& rule : rules_) rule.derive_lost(no_rows, sink);
  bag.removed.resize(bag.table->end());
  for (DeltaRule& rule : rules_) rule.derive_gained(no_rows, sink);
  bag.added.resize(bag.table->end() - bag.removed.size());
  std::iota(bag.removed.begin(), bag.removed.end(), 0);
  std::iota(bag.added.begin(), bag.added.end(), bag.removed.size());
}

void BagMaintainer::settle() { is_passing_ ? tracked().owned->clear() : Maintainer::settle(); }

}  // namespace kleene::engine::inline eval
