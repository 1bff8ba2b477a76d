#include "sql/change/changes.h"

#include <utility>

#include <fmt/core.h>
#include "sql/bind/queries/stored_rows.h"
#include "sql/bind/query.h"
#include "sql/bind/with/references.h"

namespace kleene::engine::inline sql {
namespace {

Effect bind_effect(Scope& scope, const Target& target, const syntax::Query& query) {
  if (const auto* insert = query.as<syntax::Insert>()) return bind_insert(scope, target, *insert);
  if (const auto* update = query.as<syntax::Update>()) return bind_update(scope, target, *update);
  if (const auto* merge = query.as<syntax::Merge>()) return bind_merge(scope, target, *merge);
  return bind_delete(scope, target, *query.as<syntax::Delete>());
}

// Gives the effect's plan the outputs that a LoweredChange describes.
LoweredChange lay_out(Heap& heap, const Target& target, Effect& effect) {
  LoweredChange change{.table = target.table(),
                       .has_new_row = effect.new_row.has_value(),
                       .once_only = effect.once_only,
                       .arbiter = effect.arbiter};
  std::vector<NamedExpr>& outputs = effect.plan.outputs;
  if (effect.new_row) outputs = target.whole(*effect.new_row);
  if (effect.old_row) {
    change.row_id = outputs.size();
    outputs.push_back({"row_id", effect.old_row->id});
  }
  if (effect.action) {
    change.deletes = outputs.size();
    outputs.push_back({"deletes", is_deletion(heap, *effect.action)});
  }
  return change;
}

void describe_events(const syntax::Query& query, LoweredChange& change) {
  const auto add_update = [&](std::span<const syntax::Assignment> assignments) {
    for (const syntax::Assignment& assignment : assignments) {
      change.events |= on_update;
      for (const auto& column : assignment.columns) change.assigned.push_back(column.name.text);
    }
  };
  if (const auto* insert = query.as<syntax::Insert>()) {
    change.events = on_insert;
    if (insert->on_conflict) add_update(insert->on_conflict->assignments);
  } else if (const auto* update = query.as<syntax::Update>()) {
    add_update(update->assignments);
  } else if (const auto* merge = query.as<syntax::Merge>()) {
    for (const syntax::MergeClause& clause : merge->clauses) {
      if (clause.action == syntax::MergeClause::Action::insert) change.events |= on_insert;
      if (clause.action == syntax::MergeClause::Action::delete_) change.events |= on_delete;
      add_update(clause.assignments);
    }
  } else {
    change.events = on_delete;
  }
}

// An INSERT goes to the table that it names, which passes the rows on if it is partitioned.
std::vector<ObjectPointer> changed_tables(const Catalog& catalog, const ObjectPointer& named,
                                          const syntax::Query& query) {
  const auto* insert = query.as<syntax::Insert>();
  const bool is_partitioned = named->as<TableDefinition>()->is_partitioned();
  if (insert != nullptr && (!insert->on_conflict || !is_partitioned)) return {named};
  std::vector<ObjectPointer> tables = tables_holding(catalog, named, query.change()->table.only);
  if (insert != nullptr || (query.as<syntax::Merge>() && tables != std::vector{named})) {
    throw unsupported(fmt::format("{} on a table that has {}", insert ? "ON CONFLICT" : "MERGE",
                                  is_partitioned ? "partitions" : "children"))
        .at(query.change()->table.offset);
  }
  return tables;
}

QueryPlan column_of(Scope& scope, PlanId rows, std::size_t column) {
  QueryPlan plan{"changed"};
  const Slot slot = join_plan(scope, rows, plan)[column];
  plan.outputs = scope.read({&slot, 1});
  return plan;
}

}  // namespace

StatementChanges::StatementChanges(const syntax::Query& statement) {
  const std::vector<syntax::Cte>& ctes = statement.with.ctes;
  CteNames changes;
  for (std::size_t i = 0; i < ctes.size(); ++i) {
    if (ctes[i].query->change() != nullptr) changes.emplace(ctes[i].name, i);
  }
  if (changes.empty()) return;
  const auto note_reads = [&](const syntax::Query& reader) {
    for (const CteReference& reference : find_references(reader, changes).all) {
      read_.insert(ctes[reference.cte].query.get());
    }
  };
  note_reads({.body = statement.body});
  for (const syntax::Cte& cte : ctes) note_reads(*cte.query);
}

// Each table that holds rows of the named one is changed by itself.
std::optional<PlanId> StatementChanges::bind(Scope& outer, const syntax::Query& query) {
  Binder& binder = outer.binder;
  const syntax::TableName& name = query.change()->table;
  const ObjectPointer named =
      require_changeable(require_table_named(name, *binder.path, binder.environment), name.offset);
  std::vector<PlanId> results;
  for (const ObjectPointer& table : changed_tables(binder.catalog(), named, query)) {
    if (const auto result = bind_one(outer, query, named, table)) results.push_back(*result);
  }
  if (results.size() <= 1) return results.empty() ? std::nullopt : std::optional(results[0]);
  const std::vector<Slot> slots = outer.add_slots(binder.plans[results[0]].columns());
  return binder.plans.add(QueryPlan{"returning", {step::Union{results, slots}}, outer.read(slots)});
}

std::optional<PlanId> StatementChanges::bind_one(Scope& outer, const syntax::Query& query,
                                                 const ObjectPointer& named,
                                                 const ObjectPointer& table) {
  Scope scope(&outer);
  const syntax::Returning& returning = query.change()->returning;
  const Target target(scope, *query.change(), named, table);
  Effect effect = bind_effect(scope, target, query);
  // A row that MERGE would reach a second time is an error, which applying it raises.
  if (effect.old_row && !effect.action) skip_rows_changed_before(scope, target, effect);

  if (effect.proposed) {
    bound_.push_back(
        {{.table = target.table(), .has_new_row = true, .only_checks = true}, *effect.proposed});
  }
  Bound bound{.change = lay_out(scope.heap(), target, effect), .is_read = read_.contains(&query)};
  bound.change.named = named;
  describe_events(query, bound.change);
  std::optional<PlanId> result;
  if (!returning.items.empty()) {
    result = bind_returning(scope, target, returning, effect, bound.rows);
  } else {
    bound.rows = scope.plans().add(std::move(effect.plan));
  }
  if (bound.is_read && bound.change.row_id) note_changed_rows(scope, bound);
  bound_.push_back(std::move(bound));
  return result;
}

std::optional<PlanId> StatementChanges::bind_main(Scope& outer, const syntax::Query& query) {
  const std::size_t first = bound_.size();
  const std::optional<PlanId> result = bind(outer, query);
  for (Bound& bound : std::span(bound_).subspan(first))
    bound.change.is_main = !bound.change.only_checks;
  return result;
}

// Applying the changes would skip those rows anyway, but RETURNING must not show them.
void StatementChanges::skip_rows_changed_before(Scope& scope, const Target& target,
                                                Effect& effect) const {
  const auto earlier = changed_ids_.find(target.table()->id);
  if (earlier == changed_ids_.end()) return;
  QueryPlan changed = column_of(scope, earlier->second, 0);
  changed.filter(binary_expr(ExprKind::equal, changed.outputs[0].value, effect.old_row->id));
  const Expr match = join_optionally(scope, std::move(changed), effect.plan).front().value;
  effect.plan.filter(unary_expr(ExprKind::is_null, match));
}

void StatementChanges::note_changed_rows(Scope& scope, const Bound& bound) {
  const PlanId ids = scope.plans().add(column_of(scope, bound.rows, *bound.change.row_id));
  const auto [entry, is_first] = changed_ids_.try_emplace(bound.change.table->id, ids);
  if (is_first) return;
  const std::vector<Slot> slots{scope.add_slot("row_id", TypeId::int8)};
  entry->second = scope.plans().add(
      QueryPlan{"changed", {step::Union{{entry->second, ids}, slots}}, scope.read(slots)});
}

std::vector<LoweredChange> StatementChanges::add_outputs(std::vector<PlanId>& outputs) const {
  std::vector<LoweredChange> changes;
  for (const bool early : {true, false}) {
    for (const Bound& bound : bound_) {
      if ((bound.is_read || bound.change.is_main) != early) continue;
      changes.push_back(bound.change);
      changes.back().output = outputs.size();
      outputs.push_back(bound.rows);
    }
  }
  return changes;
}

}  // namespace kleene::engine::inline sql
