#include "sql/bind/queries/stored_rows.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/types.h"

namespace kleene::engine::inline sql {
namespace {

std::vector<Slot> primary_key_in(const CatalogObject& object, std::span<const Slot> slots) {
  std::vector<Slot> key;
  if (const auto* table = object.as<TableDefinition>()) {
    for (const IndexDefinition& index : table->indexes) {
      if (index.role != IndexDefinition::Role::primary_key) continue;
      for (const std::uint32_t column : index.columns) key.push_back(slots[column]);
    }
  }
  return key;
}

void scan_own_rows(Scope& scope, const CatalogObject& object, std::span<const Slot> slots,
                   QueryPlan& plan) {
  std::vector<Slot> stored(slots.begin(), slots.end());
  std::vector<step::Define> refusals;
  for (std::size_t i = 0; i < stored.size(); ++i) {
    const ColumnDefinition& column = object.columns[i];
    if (!column.is_unreadable()) continue;
    stored[i] = scope.add_slot(column.name, column.type);
    refusals.push_back(
        {slots[i], readable_column(scope.binder, object, column, scope.plans().read(stored[i]))});
  }
  plan.steps.emplace_back(step::Scan{Stored{object.key()}, stored, primary_key_in(object, stored)});
  plan.steps.insert(plan.steps.end(), refusals.begin(), refusals.end());
}

}  // namespace

void require_readable(const CatalogObject& object) {
  const auto* view = object.as<ViewDefinition>();
  if (view == nullptr && object.kind() != ObjectKind::table) {
    throw unsupported(fmt::format("reading {} as a table", object.described()));
  }
  if (view != nullptr && !view->lack.empty()) {
    throw lack_error(fmt::format("cannot read {}: {}", object.described(), view->lack));
  }
  for (const Attachment& rule : object.attachments) {
    if ((rule.events & on_select) == 0) continue;
    throw unsupported(fmt::format("rule {} on {}", rule.name, object.described()));
  }
}

std::optional<Error> refusal_to_read(const CatalogObject& table, const ColumnDefinition& column) {
  if (!column.is_unreadable()) return std::nullopt;
  return lack_error(fmt::format("cannot read generated column {} of {}: {}", column.name,
                                table.described(), column.lack));
}

Expr readable_column(Binder& binder, const CatalogObject& table, const ColumnDefinition& column,
                     Expr value) {
  const std::optional<Error> refusal = refusal_to_read(table, column);
  return refusal ? raising(binder, *refusal, std::move(value)) : std::move(value);
}

std::vector<ObjectPointer> tables_holding(const Catalog& catalog, const ObjectPointer& table,
                                          bool only) {
  if (only || table->kind() != ObjectKind::table) return {table};
  std::vector<ObjectPointer> tables = catalog.family(table);
  for (const ObjectPointer& member : tables) {
    for (const Attachment& child : member->attachments) {
      if (child.kind != Attachment::Kind::foreign_child) continue;
      throw lack_error(fmt::format("cannot use {}: foreign table {} has some of its rows",
                                   table->described(), child.name));
    }
  }
  std::erase_if(tables, [](const ObjectPointer& member) {
    return member->as<TableDefinition>()->is_partitioned();
  });
  return tables.empty() ? std::vector{table} : tables;
}

Range read_stored_rows(Scope& scope, const ObjectPointer& object, bool only,
                       std::span<const Slot> slots, QueryPlan& plan) {
  Binder& binder = scope.binder;
  Range range{.name = object->name,
              .columns = scope.read(slots),
              .primary_key = primary_key_in(*object, slots)};
  if (!range.primary_key.empty()) range.stored_key = range.primary_key.front();
  const std::vector<ObjectPointer> tables = tables_holding(binder.catalog(), object, only);
  if (!only) std::ranges::copy(binder.catalog().family(object), std::back_inserter(binder.used));
  if (tables.size() == 1 && tables[0] == object) {
    scan_own_rows(scope, *object, slots, plan);
    return range;
  }
  step::Union all{.slots = {slots.begin(), slots.end()}};
  for (const ObjectPointer& table : tables) {
    QueryPlan branch{.name = object->name};
    const std::vector<Slot> own = scope.add_slots(table->fields());
    scan_own_rows(scope, *table, own, branch);
    for (const ColumnDefinition& column : object->columns) {
      branch.outputs.push_back(
          {column.name, binder.plans.read(own[*table->find_column(column.name)])});
    }
    all.branches.push_back(binder.plans.add(std::move(branch)));
  }
  plan.steps.emplace_back(std::move(all));
  return range;
}

}  // namespace kleene::engine::inline sql
