#include "sql/change/changes.h"

#include <utility>

#include "sql/bind/query.h"
#include "sql/bind/with/references.h"

namespace kleene::engine {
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
  if (effect.new_row) outputs = target.range("", *effect.new_row).columns;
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

}  // namespace

StatementChanges::StatementChanges(const syntax::Query& statement) {
  const std::vector<syntax::Cte>& ctes = statement.with.ctes;
  CteNames changes;
  for (std::size_t i = 0; i < ctes.size(); ++i)
    if (ctes[i].query->change() != nullptr) changes.emplace(ctes[i].name, i);
  if (changes.empty()) return;
  const auto note_reads = [&](const syntax::Query& reader) {
    for (const CteReference& reference : find_references(reader, changes).all)
      read_.insert(ctes[reference.cte].query.get());
  };
  note_reads({.body = statement.body});
  for (const syntax::Cte& cte : ctes) note_reads(*cte.query);
}

std::optional<PlanId> StatementChanges::bind(Scope& outer, const syntax::Query& query) {
  Scope scope(&outer);
  const syntax::Returning& returning = query.change()->returning;
  const Target target(scope, *query.change());
  Effect effect = bind_effect(scope, target, query);
  // A row that MERGE would reach a second time is an error, which applying it raises.
  if (effect.old_row && !effect.action) skip_rows_changed_before(scope, target, effect);

  if (effect.proposed) {
    bound_.push_back(
        {{.table = target.table(), .has_new_row = true, .only_checks = true}, *effect.proposed});
  }
  Bound bound{.change = lay_out(scope.heap(), target, effect), .is_read = read_.contains(&query)};
  std::optional<PlanId> result;
  if (!returning.items.empty()) {
    result = bind_returning(scope, target, returning, effect, bound.rows);
  } else {
    bound.rows = scope.plans().add(std::move(effect.plan));
  }
  bound_.push_back(std::move(bound));
  return result;
}

std::optional<PlanId> StatementChanges::bind_main(Scope& outer, const syntax::Query& query) {
  const std::optional<PlanId> result = bind(outer, query);
  bound_.back().change.is_main = true;
  return result;
}

// Applying the changes would skip those rows anyway, but RETURNING must not show them.
void StatementChanges::skip_rows_changed_before(Scope& scope, const Target& target,
                                                Effect& effect) const {
  for (const Bound& earlier : bound_) {
    if (!earlier.is_read || earlier.change.table != target.table() || !earlier.change.row_id)
      continue;
    QueryPlan changed{"changed"};
    const Expr id =
        scope.plans().read(join_plan(scope, earlier.rows, changed)[*earlier.change.row_id]);
    changed.filter(binary_expr(ExprKind::equal, id, effect.old_row->id));
    changed.outputs = {{"row_id", id}};
    const Expr match = join_optionally(scope, std::move(changed), effect.plan).front().value;
    effect.plan.filter(unary_expr(ExprKind::is_null, match));
  }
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

}  // namespace kleene::engine
