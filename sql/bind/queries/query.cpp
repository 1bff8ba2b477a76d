#include "sql/bind/query.h"

#include "sql/bind/coercion.h"
#include "sql/bind/queries/clauses.h"

namespace kleene::engine::inline sql {

QueryPlan bind_untyped_query(Scope& outer, const syntax::Query& query) {
  const NestingGuard guard(outer.binder);
  if (const syntax::Change* change = query.change()) {
    throw unsupported("INSERT, UPDATE, DELETE or MERGE as a subquery").at(change->table.offset);
  }
  Scope scope(&outer);
  const std::vector<Step> opening = bind_with(scope, query.with);
  QueryPlan plan = query.as<syntax::Select>()   ? bind_select(scope, query)
                   : query.as<syntax::Values>() ? bind_values_query(scope, query)
                                                : bind_set_operation(scope, query);
  plan.steps.insert(plan.steps.begin(), opening.begin(), opening.end());
  plan.is_query = true;
  tie_to_call(outer.binder, plan);
  return plan;
}

QueryPlan bind_query(Scope& outer, const syntax::Query& query) {
  QueryPlan plan = bind_untyped_query(outer, query);
  for (NamedExpr& output : plan.outputs) {
    output.value = settle_type(outer.binder, std::move(output.value));
  }
  return plan;
}

std::vector<Slot> join_plan(Scope& scope, PlanId joined, QueryPlan& plan) {
  std::vector<Slot> slots = scope.add_slots(scope.plans()[joined].columns());
  plan.steps.emplace_back(step::Join{joined, slots});
  return slots;
}

void tie_to_call(Binder& binder, QueryPlan& plan) {
  if (!binder.call || !binder.plans.is_volatile(plan)) return;
  plan.folding = Folding::never;  // Among its reader's steps, it would run for each row.
                                  // A filter would do too, were it not lifted out of the plan.
  const Slot copy = binder.plans.add(SlotInfo(binder.plans.slot(*binder.call)));
  plan.steps.insert(plan.steps.begin(), step::Define{copy, binder.plans.read(*binder.call)});
}

}  // namespace kleene::engine::inline sql
