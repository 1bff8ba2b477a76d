// Binds RETURNING, with its ranges `old` and `new`.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "datalog/ir/variables.h"
#include "sql/bind/coercion.h"
#include "sql/bind/query.h"
#include "sql/change/effect.h"

namespace kleene::engine::inline sql {
namespace {

// Adds the range `old` or `new`, unless something else has that name.
void add_version(std::vector<Range>& ranges, Range version, const std::string& alias) {
  if (!alias.empty()) version.name = alias;
  version.qualified_only = true;
  if (std::ranges::find(ranges, version.name, &Range::name) == ranges.end()) {
    ranges.push_back(std::move(version));
  } else if (!alias.empty()) {
    throw Error(sqlstate::duplicate_alias,
                fmt::format("table name \"{}\" specified more than once", alias));
  }
}

// What RETURNING can name, in terms of the effect's slots.
std::vector<Range> returning_ranges(Heap& heap, const Target& target,
                                    const syntax::Returning& returning, const Effect& effect) {
  const RowValues& row = effect.new_row ? *effect.new_row : effect.old_row->values;
  std::vector<Range> ranges = effect.sources;
  // `*` lists a MERGE's source first, and otherwise the target.
  ranges.insert(effect.action ? ranges.end() : ranges.begin(), target.range(target.name(), row));

  RowValues nulls;
  for (const Expr& value : row) nulls.push_back(constant_expr(null_word, value.type));
  const Expr never = constant_expr(null_word, TypeId::boolean);
  Range before = target.range("old", effect.old_row ? effect.old_row->values : nulls);
  before.present = effect.old_row ? effect.old_row->id : never;
  Range after = target.range("new", effect.new_row ? row : nulls);
  if (!effect.new_row) after.present = never;
  if (effect.action) {
    const Expr deleted = is_deletion(heap, *effect.action);
    after.present = choose(deleted, never, boolean_expr(true));
    for (NamedExpr& column : after.columns) {
      column.value = choose(deleted, constant_expr(null_word, column.value.type), column.value);
    }
    ranges.push_back({std::string(merge_action_range), {{"merge_action", *effect.action}}, true});
  }
  add_version(ranges, std::move(before), returning.old_alias);
  add_version(ranges, std::move(after), returning.new_alias);
  return ranges;
}

// Makes the ranges read new slots. Returns the old slot behind each new one.
std::map<Slot, Slot> move_to_new_slots(Scope& scope, std::vector<Range>& ranges) {
  std::map<Slot, Expr> renamed;
  std::map<Slot, Slot> origins;
  const auto rename = [&](VariableId slot) {
    auto [entry, is_new] = renamed.try_emplace(slot);
    if (is_new) {
      const SlotInfo& info = scope.plans().slot(slot);
      entry->second = scope.plans().read(scope.add_slot(info.name, info.type));
      origins[entry->second.variable()] = slot;
    }
    return &entry->second;
  };
  for (Range& range : ranges) {
    range.primary_key.clear();
    for (NamedExpr& column : range.columns) substitute(column.value, rename);
    if (range.present) substitute(*range.present, rename);
  }
  return origins;
}

}  // namespace

PlanId bind_returning(Scope& scope, const Target& target, const syntax::Returning& returning,
                      Effect& effect, PlanId& rows) {
  Plans& plans = scope.plans();
  scope.ranges = returning_ranges(scope.heap(), target, returning, effect);
  const std::map<Slot, Slot> origins = move_to_new_slots(scope, scope.ranges);
  QueryPlan plan{.name = "returning", .outputs = bind_items(scope, returning.items, {"RETURNING"})};

  std::set<Slot> read;
  for (NamedExpr& output : plan.outputs) {
    output.value = settle_type(scope.binder, std::move(output.value));
    for (const Slot slot : plans.inputs(output.value)) read.insert(slot);
  }
  std::vector<Slot> slots = scope.add_slots(effect.plan.columns());
  for (const auto& [slot, origin] : origins) {
    if (!read.contains(slot)) continue;
    plans.slot(origin).unread = false;
    effect.plan.outputs.push_back({plans.slot(origin).name, plans.read(origin)});
    slots.push_back(slot);
  }
  rows = plans.add(std::move(effect.plan));
  plan.steps.emplace_back(step::Join{rows, std::move(slots)});
  return plans.add(std::move(plan));
}

}  // namespace kleene::engine::inline sql
