// Places aggregates, windows and sorts. Each works on groups of rows, and so runs wherever every
// group is whole. Where it can, each run first shrinks its share, so that less travels.
#include <algorithm>

#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/cluster/partial_aggregates.h"
#include "datalog/rewrite/cluster/planner.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// How many of a partition's first rows the sort can return or skip, if that is a constant.
std::optional<Word> rows_reached(const Sort& sort) {
  constexpr Word most = Word{1} << 60;
  Word total = 0;
  for (const Expr& count : {sort.limit.value_or(Expr()), sort.offset.value_or(bigint_expr(0))}) {
    if (!count.is_constant() || count.value < 0 || count.value > most) return std::nullopt;
    total += count.value;
  }
  return total;
}

}  // namespace

// Makes the operator read `input`, moved if need be so that each of its groups is in one run.
RelationId Planner::over_groups(RelationId id, RelationId input,
                                const std::vector<ColumnId>& groups, std::string_view reason) {
  volumes_.of(id);
  if (!layout_.placement(input).is_grouped_by(groups)) {
    input = groups.empty() ? layout_.gathered(input, reason) : layout_.shuffled(input, groups);
  }
  change_reads(program_[id], [&](RelationId& read) { read = input; });
  Placement placement = layout_.placement(input);
  if (!placement.is_keyed_within(groups)) placement.key.clear();
  placement.streamed.reset();
  placement.unique.clear();
  if (program_[id].as<Aggregate>() != nullptr) {
    for (ColumnId& column : placement.key) {
      column = std::ranges::find(groups, column) - groups.begin();
    }
  }
  return layout_.placed(id, placement);
}

RelationId Planner::place_window(RelationId id) {
  const Window window = *program_[id].as<Window>();
  return over_groups(id, place(window.input), window.partition, "a window has no PARTITION BY");
}

RelationId Planner::place_sort(RelationId id) {
  const Sort sort = *program_[id].as<Sort>();
  RelationId input = place(sort.input);
  const Placement where = layout_.placement(input);
  if (!where.is_whole && !where.is_keyed_within(sort.partition)) {
    // See orders.h: whatever relied on its order has been given its keys.
    if (!sort.limit && !sort.offset && !marks_.needed_sorts.contains(id)) return input;
    if (const std::optional<Word> rows = rows_reached(sort)) {
      const Sort first{input, sort.partition, sort.order, {}, bigint_expr(*rows), sort.with_ties};
      input = program_.add({program_[id].name, program_[id].columns, first});
      layout_.placed(input, {.streamed = where.streamed});
    }
  }
  return over_groups(id, input, sort.partition, "its rows must be counted off in order");
}

RelationId Planner::place_aggregate(RelationId id) {
  const Aggregate aggregate = *program_[id].as<Aggregate>();
  const RelationId input = place(aggregate.input);
  const Placement where = layout_.placement(input);
  if (where.is_grouped_by(aggregate.keys) || !has_partial_results(aggregate)) {
    return over_groups(id, input, aggregate.keys,
                       "an aggregate with no GROUP BY needs all its rows at once");
  }
  if (has_distinct_call(aggregate)) {
    const RelationId read = aggregate.calls.size() > 1 ? layout_.stored(input) : input;
    return place(without_distinct_calls(program_, id, read));
  }
  TwoPhases phases = in_two_phases(program_, id, input);
  layout_.placed(phases.partial, {.streamed = where.streamed});
  over_groups(phases.total, phases.partial, all_columns(aggregate.keys.size()), "");
  const RelationId result = add_like(program_, id);
  const Placement placement = follow(phases.result, 0);
  add_rule(program_, result, std::move(phases.result));
  return layout_.placed(result, placement);
}

}  // namespace kleene::engine::inline datalog::cluster
