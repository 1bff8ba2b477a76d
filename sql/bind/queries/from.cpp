// Binds the items of FROM: tables, views, CTEs and subqueries.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/queries/stored_rows.h"
#include "sql/syntax/parser.h"
#include "storage/catalog/catalog.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t most_view_copies = 8;
// In levels of `Binder::depth`, of which a subquery or a view takes two or three. The stack must
// hold the deepest text that the parser allows on top of these.
constexpr std::size_t deepest_unshared_view = 100;
constexpr std::size_t deepest_view = 500;

const CteBinding* find_cte(const Scope& scope, const syntax::TableName& table) {
  for (const Scope* level = &scope; level != nullptr && table.schema.empty();
       level = level->parent) {
    if (const auto found = level->ctes.find(table.name); found != level->ctes.end()) {
      return &found->second;
    }
  }
  return nullptr;
}

Range read_cte(Scope& scope, const std::string& name, const CteBinding& cte, QueryPlan& plan) {
  if (!cte.plan) {
    throw Error(sqlstate::feature_not_supported,
                fmt::format("WITH query \"{}\" does not have a RETURNING clause", name));
  }
  Range range{.name = name,
              .columns = scope.read(join_plan(scope, *cte.plan, plan)),
              .hidden_columns = cte.hidden_columns};
  if (cte.is_working_table) {
    scope.reads_working_table = true;
    scope.carried.assign(range.columns.end() - static_cast<std::ptrdiff_t>(cte.hidden_columns),
                         range.columns.end());
  }
  return range;
}

PlanId bind_view(Binder& binder, const CatalogObject& view);

// Binds the views under this one from the bottom up, for all their readers to share. That takes the
// stack of one view, however many stand upon one another.
void share_views_under(Binder& binder, const CatalogObject& top) {
  const Override for_all_calls(binder.call, std::optional<Slot>());
  std::vector<std::pair<const CatalogObject*, std::size_t>> path{{&top, 0}};
  while (true) {
    auto& [view, next] = path.back();
    if (next < view->needs.size()) {
      const ObjectPointer need = binder.environment.catalog().find(view->needs[next++]);
      if (need->kind() != ObjectKind::view || !need->as<ViewDefinition>()->lack.empty()) continue;
      Binder::BoundView& bound = binder.views[need->id];
      if (bound.copies > 0) bound.copies = most_view_copies;
      if (bound.copies == 0) path.emplace_back(need.get(), 0);
      continue;
    }
    if (path.size() == 1) return;
    bind_view(binder, *view);
    binder.views[view->id].copies = most_view_copies;
    path.pop_back();
  }
}

// Each reader gets a plan of its own, so that its filters can move into it. Past a few they share
// one, since views that each read the last one twice would double the work at every level.
PlanId bind_view(Binder& binder, const CatalogObject& view) {
  Binder::BoundView& bound = binder.views[view.id];
  if (bound.copies == most_view_copies && !(binder.call && binder.plans[bound.plan].is_volatile)) {
    return bound.plan;
  }
  if (bound.is_open) {
    throw Error(sqlstate::invalid_object_definition,
                fmt::format("infinite recursion detected in view \"{}\"", view.name));
  }
  if (binder.depth > deepest_view) {
    throw Error(sqlstate::statement_too_complex,
                fmt::format("view \"{}\" is read too deep within a query", view.name));
  }
  const Override open(bound.is_open, true);
  if (binder.depth > deepest_unshared_view) share_views_under(binder, view);
  const InStoredText stored(binder);
  Scope top(binder);
  QueryPlan plan = without_offsets([&] {
    if (bound.copies == 0) bound.query = syntax::parse_query(view.as<ViewDefinition>()->query);
    return bind_query(top, bound.query);
  });
  plan.name = view.name;
  plan.outputs.resize(std::min(plan.outputs.size(), view.columns.size()));
  for (std::size_t i = 0; i < plan.outputs.size(); ++i) plan.outputs[i].name = view.columns[i].name;
  const PlanId id = binder.plans.add(std::move(plan));
  if (!binder.plans[id].outer.empty()) return id;  // It is tied to a function's call.
  bound.plan = id;
  ++bound.copies;
  binder.plans.prelude.emplace_back(step::Share{bound.plan});
  return bound.plan;
}

Error undefined_relation(const Scope& scope, const syntax::TableName& table) {
  const std::string& name = table.name;
  if (table.schema == "information_schema" || table.schema == "pg_catalog" ||
      (table.schema.empty() && name.starts_with("pg_"))) {
    return unsupported("system catalog " + table.written().text())
        .with_hint("Kleene has information_schema.tables and information_schema.columns.");
  }
  Error error = scope.binder.catalog().undefined_relation(table.written());
  std::vector<std::string> ctes;
  for (const Scope* level = &scope; level != nullptr; level = level->parent) {
    if (level->declared_ctes.contains(name)) {
      return std::move(error).with_hint(
          "A WITH query has that name, but is not defined yet. Use WITH RECURSIVE, or put it "
          "first.");
    }
    for (const auto& [cte, binding] : level->ctes) ctes.push_back(cte);
  }
  return with_suggestion(std::move(error), name, ctes);
}

Range read_catalog_table(Scope& scope, const syntax::TableName& table, QueryPlan& plan) {
  Binder& binder = scope.binder;
  const std::optional<FileRelation> rows = binder.environment.read_catalog(table.written());
  if (!rows) throw undefined_relation(scope, table);
  if (binder.casts_are_immutable) throw unsupported("a materialized view over the catalog");
  const std::vector<Slot> slots = scope.add_slots(rows->columns);
  plan.steps.emplace_back(step::Scan{Stored{rows->stored_name}, slots});
  return {.name = table.name, .columns = scope.read(slots), .schema = table.schema};
}

Range read_relation(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  const auto& table = *item.as<syntax::TableName>();
  if (const CteBinding* cte = find_cte(scope, table)) {
    return read_cte(scope, table.name, *cte, plan);
  }
  Binder& binder = scope.binder;
  const ObjectPointer object = binder.path->find(binder.catalog(), table.written());
  if (!object) return read_catalog_table(scope, table, plan);
  binder.note({object, table.offset, Binder::Dependency::Use::in_from, !item.alias.name.empty()});
  require_readable(*object);
  Range range;
  if (object->kind() == ObjectKind::view && binder.expands_views) {
    range = {table.name, scope.read(join_plan(scope, bind_view(binder, *object), plan))};
  } else {
    const std::vector<Slot> slots = scope.add_slots(object->fields());
    if (binder.view_depth == 0) binder.dependencies.back().slots = slots;
    range = read_stored_rows(scope, object, table.only, slots, plan);
  }
  range.schema = object->schema;
  return range;
}

// When a table gains a column, a view's text may get `(SELECT a, b FROM t)` in place of `t`. Its
// GROUP BY can still rely on the table's key.
void inherit_primary_key(const QueryPlan& rows, Range& range) {
  const auto* scan = rows.steps.size() == 1 ? std::get_if<step::Scan>(rows.steps.data()) : nullptr;
  if (scan == nullptr || scan->primary_key.empty()) return;
  std::vector<Slot> key;
  for (const Slot slot : scan->primary_key) {
    const auto output = std::ranges::find_if(rows.outputs, [&](const NamedExpr& column) {
      return column.value.is_variable() && column.value.variable() == slot;
    });
    if (output == rows.outputs.end()) return;
    key.push_back(range.columns[output - rows.outputs.begin()].value.variable());
  }
  const auto is_column = [](const NamedExpr& output) { return output.value.is_variable(); };
  if (!std::ranges::all_of(rows.outputs, is_column) || !rows.outer.empty()) return;
  range.primary_key = std::move(key);
  range.stored_key = scan->primary_key.front();
}

Range read_subquery(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  const auto& derived = *item.as<syntax::DerivedTable>();
  const Override hidden(scope.first_visible,
                        derived.lateral ? scope.first_visible : scope.ranges.size());
  QueryPlan rows = bind_query(scope, *derived.query);
  rows.name = item.alias.name.empty() ? "subquery" : item.alias.name;
  const PlanId id = scope.plans().add(std::move(rows));
  Range range{.columns = scope.read(join_plan(scope, id, plan))};
  if (scope.binder.defines_view || scope.binder.view_depth > 0) {
    inherit_primary_key(scope.plans()[id], range);
  }
  return range;
}

}  // namespace

void apply_alias(Range& range, const syntax::Alias& alias) {
  if (alias.name.empty()) return;
  range.table = std::exchange(range.name, alias.name);
  range.schema.clear();
  rename_columns(range.columns, alias.columns, fmt::format("table \"{}\"", alias.name));
}

void bind_from_item(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  const NestingGuard guard(scope.binder);
  const Override within(scope.clause, {.name = "FROM", .matched = false});
  const std::size_t first = scope.ranges.size();
  if (item.as<syntax::Join>()) {
    bind_join(scope, item, plan);
  } else {
    const auto* table = item.as<syntax::TableName>();
    Range range = table ? located(table->offset, [&] { return read_relation(scope, item, plan); })
                  : item.as<syntax::DerivedTable>() ? read_subquery(scope, item, plan)
                                                    : bind_table_function(scope, item, plan);
    apply_alias(range, item.alias);
    scope.ranges.push_back(std::move(range));
  }
  scope.check_unique_names(first);
}

}  // namespace kleene::engine::inline sql
