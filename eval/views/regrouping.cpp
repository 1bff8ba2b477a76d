#include "eval/views/regrouping.h"

#include <algorithm>

#include "eval/operators/dispatch.h"
#include "storage/sets/row_set.h"

namespace kleene::engine::inline eval {

Regrouping::Regrouping(ViewData& view, const Stratum& stratum)
    : Maintainer(view, stratum),
      input_(*operator_input(relation())),
      input_keys_(grouping_columns(relation())),
      output_keys_(relation().as<Aggregate>() != nullptr ? all_columns(input_keys_.size())
                                                         : input_keys_) {
  if (only_sorts()) output_keys_ = all_columns(relation().columns.size());
}

bool Regrouping::only_sorts() const {
  const auto* sort = relation().as<Sort>();
  return sort != nullptr && !sort->limit && !sort->offset;
}

bool Regrouping::has_large_groups() const {
  const Table& input = *view_.relations[input_].table;
  const Index* index = Locator(input, input_keys_, input.types()).prepare(runtime().workers);
  return (index != nullptr ? index->longest() : input.size()) > OrderedGroups::most_unordered_rows;
}

void Regrouping::list_first_rows(Batch groups, std::vector<RowId>& rows) const {
  const Sort& sort = *relation().as<Sort>();
  const std::size_t wanted = *rows_wanted_by(relation());
  const OrderedGroups ordered(*view_.relations[input_].table, input_keys_, sort.order);
  for (std::size_t group = 0; group < groups.size && wanted > 0; ++group) {
    const std::size_t first = rows.size();
    ordered.scan(groups, group, runtime(), [&](RowId row) {
      const bool is_wanted =
          rows.size() - first < wanted || (sort.with_ties && ordered.are_tied(rows.back(), row));
      if (is_wanted) rows.push_back(row);
      return is_wanted;
    });
  }
}

void Regrouping::prepare() {
  if (has_large_groups() && rows_wanted_by(relation())) {
    OrderedGroups(*view_.relations[input_].table, input_keys_, relation().as<Sort>()->order)
        .prepare(runtime());
  }
  Locator(*tracked().table, output_keys_, tracked().table->types()).prepare(runtime().workers);
}

void Regrouping::copy_changes() {
  const Tracked& input = view_.relations[input_];
  const Locator locator(*tracked().table, output_keys_, exact_types(tracked().table->types()));
  for_each_batch(input.removed_rows(), runtime(), [&](Batch rows) {
    locator.find(rows, runtime(), [&](std::size_t, RowId stored) {
      tracked().remove(stored);
      return false;
    });
  });
  tracked().append(input.added_rows(), runtime());
}

void Regrouping::repair() {
  if (only_sorts()) return copy_changes();
  const Tracked& input = view_.relations[input_];
  const Table& table = *input.table;
  const Locator members(table, input_keys_, table.types());
  const Locator results(*tracked().table, output_keys_, tracked().table->types());
  RowSet touched(runtime().memory(), input_keys_.size());
  const bool reads_first_rows = rows_wanted_by(relation()) && has_large_groups();
  std::vector<RowId> rows;
  const auto take_groups = [&](Batch changed) {
    Scratch& scratch = runtime().scratch(0);
    auto* fresh = scratch.take<std::uint32_t>(changed.size);
    const std::size_t count =
        touched.insert(keys_of(changed, input_keys_, table.types(), view_.heap, scratch), fresh);
    const Batch groups = pick_rows(changed, table.width(), {fresh, count}, scratch);
    if (reads_first_rows) {
      list_first_rows(groups, rows);
    } else {
      members.find(groups, runtime(), [&](std::size_t, RowId row) {
        rows.push_back(row);
        return true;
      });
    }
    const auto** keys = scratch.take<const Word*>(tracked().table->width());
    for (std::size_t k = 0; k < input_keys_.size(); ++k) {
      keys[output_keys_[k]] = groups.columns[input_keys_[k]];
    }
    results.find({keys, count}, runtime(), [&](std::size_t, RowId row) {
      tracked().remove(row);
      return true;
    });
  };
  for_each_batch(input.removed_rows(), runtime(), take_groups);
  for_each_batch(input.added_rows(), runtime(), take_groups);

  std::ranges::sort(rows);
  Table copy(view_.heap, table.types());
  TableSink sink(copy, runtime().workers);
  send_rows(Rows::listed(table, rows), sink, runtime());
  run_on(copy);
}

void Regrouping::run_on(const Table& rows) {
  const Relation& input = view_.program[input_];
  const auto append = [&](Batch batch) { tracked().append(batch); };
  CallbackSink sink({relation().columns.size()}, append);
  const auto produce = [&](Sink& entrance) { send_rows(rows, entrance, runtime()); };
  const auto all_rows = [&] { return Rows(rows); };
  run_operator(relation(), {input, produce, all_rows}, false, sink, runtime());
}

}  // namespace kleene::engine::inline eval
