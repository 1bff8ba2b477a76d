// Binds ON CONFLICT. Proposed rows are joined to the table on each unique key that arbitrates, and
// for DO NOTHING are also checked against each other.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sql/bind/expression.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/overloads.h"
#include "sql/bind/query.h"
#include "sql/change/effect.h"
#include "sql/change/row_expressions.h"
#include "sql/logical/filters.h"

namespace kleene::engine::inline sql {
namespace {

// A unique index on which a proposed row may conflict.
struct Arbiter : BoundIndex {
  const IndexDefinition* index = nullptr;
};

bool all_among(std::span<const Expr> some, std::span<const Expr> all) {
  return std::ranges::all_of(
      some, [&](const Expr& expr) { return std::ranges::find(all, expr) != all.end(); });
}

std::vector<Arbiter> find_arbiters(Binder& binder, const CatalogObject& table,
                                   const syntax::OnConflict& clause) {
  std::vector<Expr> keys;
  keys.reserve(clause.keys.size());
  for (const syntax::Expr& key : clause.keys) keys.push_back(bind_index_key(binder, table, key));
  const Expr predicate = clause.key_predicate
                             ? bind_index_predicate(binder, table, *clause.key_predicate)
                             : boolean_expr(true);
  std::vector<Arbiter> arbiters;
  for (const IndexDefinition& index : table.as<TableDefinition>()->indexes) {
    if (!index.is_unique()) continue;
    if (!clause.constraint.empty() && !(index.is_constraint() && index.name == clause.constraint)) {
      continue;
    }
    const BoundIndex bound = bind_index(binder, table, index);
    const bool is_inferred =
        all_among(keys, bound.keys) && all_among(bound.keys, keys) &&
        (!bound.predicate || all_among(conjuncts_of(*bound.predicate), conjuncts_of(predicate)));
    if (keys.empty() || is_inferred) arbiters.push_back({bound, &index});
  }
  if (arbiters.empty() && !clause.constraint.empty()) {
    throw Error(sqlstate::undefined_object,
                fmt::format("unique constraint \"{}\" for table \"{}\" does not exist",
                            clause.constraint, table.name));
  }
  if (arbiters.empty() && !keys.empty()) {
    throw Error(
        sqlstate::invalid_column_reference,
        "there is no unique or exclusion constraint matching the ON CONFLICT specification");
  }
  return arbiters;
}

// Joins each proposed row to the row of the table that it conflicts with, if there is one.
StoredRow join_conflict(Scope& scope, const Target& target, const Arbiter& arbiter,
                        Effect& effect) {
  QueryPlan lookup{"conflict"};
  const StoredRow existing = target.scan(lookup);
  for (const Expr& key : arbiter.keys) {
    lookup.filter(binary_expr(arbiter.index->nulls_distinct ? ExprKind::equal : ExprKind::same,
                              on_row(key, existing.values), on_row(key, *effect.new_row)));
  }
  if (arbiter.predicate) {
    lookup.filter(on_row(*arbiter.predicate, existing.values));
    lookup.filter(on_row(*arbiter.predicate, *effect.new_row));
  }
  target.output(existing, lookup);
  return Target::row_in(join_optionally(scope, std::move(lookup), effect.plan));
}

Slot add_window(Scope& scope, std::string name, Window window, QueryPlan& plan) {
  const Slot result = scope.add_slot(std::move(name), window.calls[0].call.result);
  plan.steps.emplace_back(step::Windows{std::move(window), {result}});
  return result;
}

Slot number_rows(Scope& scope, std::vector<SortKey> order, QueryPlan& plan) {
  return add_window(scope, "number", row_numbers({}, std::move(order)), plan);
}

// The `position` of the first proposed row that has this row's key: its own, if the index would let
// it conflict with nothing.
Expr first_with_key(Scope& scope, const Arbiter& arbiter, Slot position, Effect& effect) {
  const Plans& plans = scope.plans();
  std::vector<Slot> partition;
  std::vector<Expr> exemptions{boolean_expr(false)};
  for (const Expr& key : arbiter.keys) {
    partition.push_back(scope.define(effect.plan, on_row(key, *effect.new_row), "key"));
    if (arbiter.index->nulls_distinct) {
      exemptions.push_back(unary_expr(ExprKind::is_null, plans.read(partition.back())));
    }
  }
  if (arbiter.predicate) {
    const Expr indexed = binary_expr(ExprKind::same, on_row(*arbiter.predicate, *effect.new_row),
                                     boolean_expr(true));
    partition.push_back(scope.define(effect.plan, indexed, "indexed"));
    exemptions.push_back(unary_expr(ExprKind::not_, plans.read(partition.back())));
  }
  const WindowCall call{WindowKind::first_value, {.arguments = {position}, .result = TypeId::int8}};
  const Slot first =
      add_window(scope, "first", {0, std::move(partition), {{position}}, {call}}, effect.plan);
  return choose(disjunction(std::move(exemptions)), plans.read(position), plans.read(first));
}

// Keeps each proposed row unless it conflicts with a kept one that has a lower `position`.
void keep_first(Scope& scope, std::span<const Arbiter> arbiters, Slot position, Effect& effect) {
  const Plans& plans = scope.plans();
  if (arbiters.size() == 1) {
    const Expr first = first_with_key(scope, arbiters[0], position, effect);
    effect.plan.filter(binary_expr(ExprKind::equal, first, plans.read(position)));
    return;
  }
  // A row that loses on one key frees its others, so the rows must be judged one after another.
  const Slot place = number_rows(scope, {{position}}, effect.plan);
  WindowCall judge{.call = {.function = find_functions("kleene.first_claims").front(),
                            .result = array_of(TypeId::boolean)},
                   .frame = {.end = {FrameBound::Kind::unbounded}}};
  judge.call.arguments.reserve(arbiters.size());
  for (const Arbiter& arbiter : arbiters) {
    Expr first = first_with_key(scope, arbiter, place, effect);
    judge.call.arguments.push_back(scope.define(effect.plan, std::move(first), "claim"));
  }
  const Slot kept = add_window(scope, "kept", {.order = {{place}}, .calls = {judge}}, effect.plan);
  effect.plan.filter(
      internal_call("kleene.subscript", {plans.read(kept), plans.read(place)}, TypeId::boolean));
}

// Ends the effect's plan at its proposed rows, and starts another that reads them. A default such
// as nextval is thereby computed once for each row, conflict or not.
void settle_proposed_rows(Scope& scope, const Target& target, Effect& effect) {
  QueryPlan proposed = std::exchange(effect.plan, QueryPlan{"insert"});
  proposed.name = "excluded";
  proposed.outputs = target.whole(*effect.new_row);
  effect.proposed = scope.plans().add(std::move(proposed));
  const std::vector<Slot> slots = join_plan(scope, *effect.proposed, effect.plan);
  for (std::size_t i = 0; i < slots.size(); ++i) {
    (*effect.new_row)[i] = scope.plans().read(slots[i]);
  }
}

void update_conflicts(Scope& scope, const Target& target, const syntax::OnConflict& clause,
                      const Arbiter& arbiter, Effect& effect) {
  if (target.name() == "excluded") {
    throw Error(sqlstate::ambiguous_alias, "table reference \"excluded\" is ambiguous")
        .at(clause.offset)
        .with_hint("Give the table another alias.");
  }
  const StoredRow existing = join_conflict(scope, target, arbiter, effect);
  const Expr is_new = unary_expr(ExprKind::is_null, existing.id);
  scope.ranges = {target.range(target.name(), existing.values),
                  target.range("excluded", *effect.new_row)};
  RowValues row = target.updated_row(existing.values, clause.assignments);
  if (clause.where) {
    effect.plan.filter(
        choose(is_new, boolean_expr(true), bind_condition(scope, *clause.where, where_clause)));
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    row[i] = choose(is_new, (*effect.new_row)[i], std::move(row[i]));
  }
  effect.new_row = target.define(std::move(row), effect.plan);
  effect.old_row = existing;
  effect.once_only = "ON CONFLICT DO UPDATE";
  effect.arbiter = arbiter.index->name;
}

}  // namespace

void bind_on_conflict(Scope& scope, const Target& target, const syntax::OnConflict& clause,
                      bool is_one_row, Effect& effect) {
  const std::vector<Arbiter> arbiters =
      located(clause.offset, [&] { return find_arbiters(scope.binder, *target.table(), clause); });
  settle_proposed_rows(scope, target, effect);
  if (!clause.assignments.empty()) {
    update_conflicts(scope, target, clause, arbiters.front(), effect);
    return;
  }
  const Slot position = is_one_row ? 0 : number_rows(scope, {}, effect.plan);
  for (const Arbiter& arbiter : arbiters) {
    effect.plan.filter(
        unary_expr(ExprKind::is_null, join_conflict(scope, target, arbiter, effect).id));
  }
  if (is_one_row) return;
  if (!arbiters.empty()) keep_first(scope, arbiters, position, effect);
  effect.plan.steps.emplace_back(step::Order{{.order = {{position}}}});
}

}  // namespace kleene::engine::inline sql
