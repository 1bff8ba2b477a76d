#include "sql/bind/scope.h"

#include <fmt/core.h>

#include "values/error.h"

namespace kleene::engine::inline sql {

Slot Scope::add_slot(std::string name, Type type) const {
  return plans().add(SlotInfo{.name = std::move(name), .type = std::move(type), .level = level});
}

std::vector<Slot> Scope::add_slots(std::span<const Field> columns) const {
  std::vector<Slot> slots;
  slots.reserve(columns.size());
  for (const Field& column : columns) slots.push_back(add_slot(column.name, column.type));
  return slots;
}

Slot Scope::define(QueryPlan& plan, Expr value, std::string name) const {
  if (value.is_variable()) {
    const SlotInfo& slot = plans().slot(value.variable());
    if (!slot.is_lazy() && slot.level == level && slot.type == value.type) return value.variable();
  }
  const Slot slot = add_slot(std::move(name), value.type);
  plan.steps.emplace_back(step::Define{slot, std::move(value)});
  return slot;
}

std::vector<NamedExpr> Scope::read(std::span<const Slot> slots) const {
  std::vector<NamedExpr> columns;
  columns.reserve(slots.size());
  for (const Slot slot : slots) columns.push_back({plans().slot(slot).name, plans().read(slot)});
  return columns;
}

void Scope::check_unique_names(std::size_t first) const {
  for (std::size_t later = first; later < ranges.size(); ++later) {
    const std::string& name = ranges[later].name;
    for (std::size_t earlier = 0; earlier < first && !name.empty(); ++earlier) {
      const std::string& schema = ranges[earlier].schema;
      const bool differ =
          !schema.empty() && !ranges[later].schema.empty() && schema != ranges[later].schema;
      if (ranges[earlier].name != name || differ) continue;
      throw Error(sqlstate::duplicate_alias,
                  fmt::format("table name \"{}\" specified more than once", name));
    }
  }
}

}  // namespace kleene::engine::inline sql
