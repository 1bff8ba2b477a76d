// Binds a WITH clause: each CTE after those that it reads.
#include <fmt/core.h>

#include "sql/bind/columns.h"
#include "sql/bind/query.h"
#include "sql/bind/with/recursion.h"

namespace kleene::engine::inline sql {
namespace {

// The rows that an INSERT, UPDATE, DELETE or MERGE returns, if it returns any.
std::optional<QueryPlan> bind_changing_cte(Scope& scope, const syntax::Cte& cte) {
  if (scope.level > 1 || scope.binder.view_depth > 0 || !scope.binder.bind_change) {
    throw Error(sqlstate::feature_not_supported,
                "WITH clause containing a data-modifying statement must be at the top level")
        .at(cte.offset);
  }
  Scope own(&scope);
  bind_with(own, cte.query->with);
  const std::optional<PlanId> returning = scope.binder.bind_change(own, *cte.query);
  if (!returning) return std::nullopt;
  QueryPlan plan;
  plan.outputs = own.read(join_plan(own, *returning, plan));
  return plan;
}

Folding folding_of(syntax::Cte::Materialized materialized) {
  if (materialized == syntax::Cte::Materialized::always) return Folding::never;
  return materialized == syntax::Cte::Materialized::never ? Folding::always : Folding::automatic;
}

std::vector<Step> bind_plain_cte(Scope& scope, const syntax::Cte& cte) {
  if (cte.search || cte.cycle) {
    throw Error(sqlstate::syntax_error, "WITH query is not recursive").at(cte.offset);
  }
  std::optional<QueryPlan> plan = cte.query->change() != nullptr ? bind_changing_cte(scope, cte)
                                                                 : bind_query(scope, *cte.query);
  CteBinding& binding = scope.ctes[cte.name];
  if (!plan) return {};
  located(cte.offset, [&] {
    rename_columns(plan->outputs, cte.columns, fmt::format("WITH query \"{}\"", cte.name));
  });
  plan->name = cte.name;
  plan->is_cte = plan->is_kept = true;
  plan->folding = folding_of(cte.materialized);
  binding.plan = scope.plans().add(std::move(*plan));
  return {step::Share{*binding.plan}};
}

}  // namespace

std::vector<Step> bind_with(Scope& scope, const syntax::With& with) {
  if (with.recursive && !scope.binder.environment.allows_recursion()) {
    throw Error(sqlstate::feature_not_supported, "WITH RECURSIVE is switched off")
        .with_hint("SET gp_recursive_cte = true to allow it.")
        .at(with.offset);
  }
  for (const syntax::Cte& cte : with.ctes) {
    if (scope.declared_ctes.insert(cte.name).second) continue;
    throw Error(sqlstate::duplicate_alias,
                fmt::format("WITH query name \"{}\" specified more than once", cte.name))
        .at(cte.offset);
  }
  std::vector<Step> correlated;
  const auto place = [&](std::vector<Step> steps) {
    for (Step& step : steps) {
      const bool stands_alone = scope.plans().inputs(step).empty();
      (stands_alone ? scope.plans().prelude : correlated).push_back(std::move(step));
    }
  };
  if (!with.recursive) {
    for (const syntax::Cte& cte : with.ctes) place(bind_plain_cte(scope, cte));
    return correlated;
  }
  for (const CteGroup& group : order_ctes(with)) {
    place(group.is_recursive ? bind_recursion(scope, check_recursion(with, group))
                             : bind_plain_cte(scope, with.ctes[group.ctes[0]]));
  }
  return correlated;
}

}  // namespace kleene::engine::inline sql
