// Lowers the steps that see all rows: each saves the body, and restarts it from an operator.
#include <algorithm>

#include "sql/lower/lowering.h"

namespace kleene::engine::inline sql {
namespace {

// Turns the operator's slots into columns of its input, which holds `slots`.
template <typename Operator>
Operator over_columns(Operator named, RelationId input, std::span<const Slot> slots) {
  std::map<Slot, ColumnId> columns;
  for (ColumnId column = 0; column < slots.size(); ++column) columns[slots[column]] = column;
  for_each_column(named, [&](ColumnId& slot) { slot = columns.at(slot); });
  named.input = input;
  return named;
}

// The correlation's slots, and then the keys, with none repeated.
std::vector<Slot> within_correlation(const Correlation& correlation, std::span<const Slot> keys) {
  std::vector<Slot> slots = correlation.slots;
  for (const Slot key : keys) {
    if (std::ranges::find(slots, key) == slots.end()) slots.push_back(key);
  }
  return slots;
}

}  // namespace

void Lowering::apply(OpenRule& body, const step::Group& group) {
  Aggregate aggregate = group.aggregate;
  aggregate.keys = within_correlation(body.correlation(), aggregate.keys);
  std::vector<Slot> inputs;
  for_each_column(aggregate, [&](ColumnId& slot) { inputs.push_back(slot); });
  const RelationId input = body.save(inputs);

  std::vector<Slot> slots = aggregate.keys;
  aggregate = over_columns(std::move(aggregate), input, inputs);
  Relation relation{.name = body.name() + "_groups"};
  for (const ColumnId key : aggregate.keys) {
    relation.columns.push_back(program_[input].columns[key]);
  }
  for (const Slot result : group.results) {
    relation.columns.push_back({plans_.slot(result).name, plans_.slot(result).type});
    slots.push_back(result);
  }
  relation.definition = std::move(aggregate);
  const RelationId groups = add_relation(program_, std::move(relation));
  if (!body.correlation().relation || !group.aggregate.keys.empty()) {
    body.restart(groups, slots);
    return;
  }

  // With no keys there is a group for every outer value, even one that has no rows.
  body = start(body.correlation(), body.name());
  body.join({groups, body.correlation()}, group.results, AtomMode::optional, {}, true);
  for (std::size_t i = 0; i < group.results.size(); ++i) {
    if (group.aggregate.calls[i].role() != Role::count) continue;
    const Expr count = plans_.read(group.results[i]);
    body.define(group.results[i],
                lazy_expr(ExprKind::coalesce, {count, constant_expr(0, count.type)}, count.type));
  }
}

void Lowering::apply(OpenRule& body, const step::Windows& windows) {
  std::vector<Slot> slots = body.filled();
  const RelationId input = body.save(slots);
  Window window = windows.window;
  window.partition = within_correlation(body.correlation(), window.partition);
  Relation relation{body.name() + "_window", program_[input].columns,
                    over_columns(std::move(window), input, slots)};
  for (const Slot result : windows.results) {
    relation.columns.push_back({plans_.slot(result).name, plans_.slot(result).type});
    slots.push_back(result);
  }
  body.restart(add_relation(program_, std::move(relation)), slots);
}

void Lowering::apply(OpenRule& body, const step::Order& order) {
  std::vector<Slot> slots = body.filled();
  const RelationId input = body.save(slots);
  Sort sort = order.sort;
  sort.partition = within_correlation(body.correlation(), sort.partition);
  Relation relation{body.name() + (sort.order.empty() ? "_limited" : "_sorted"),
                    program_[input].columns, over_columns(std::move(sort), input, slots)};
  body.restart(add_relation(program_, std::move(relation)), slots);
}

void Lowering::apply(OpenRule& body, const step::Distinct& distinct) {
  std::vector<Slot> slots = distinct.slots;
  const RelationId rows = body.save(slots, Keeps::set);
  body.restart(rows, slots);
}

}  // namespace kleene::engine::inline sql
