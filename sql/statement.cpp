#include "sql/statement.h"

#include <algorithm>
#include <utility>

#include "sql/bind/query.h"
#include "sql/change/changes.h"
#include "sql/fixed_literals.h"
#include "sql/lower/lower.h"

namespace kleene::engine::inline sql {
namespace {

std::string command_of(const syntax::Query& query) {
  if (query.as<syntax::Insert>()) return "INSERT 0";
  if (query.as<syntax::Update>()) return "UPDATE";
  return query.as<syntax::Delete>() ? "DELETE" : "MERGE";
}

// A literal that is a parameter is read again for each statement.
bool holds_clock(const Binder& binder, std::span<const LiftedLiteral> lifted) {
  return std::ranges::any_of(binder.clock_literals, [&](const Binder::ClockLiteral& read) {
    return std::ranges::none_of(lifted, [&](const LiftedLiteral& literal) {
      return binder.literals[literal.place].offset == read.offset;
    });
  });
}

}  // namespace

LoweredStatement lower_statement(const syntax::Query& query, Environment& environment,
                                 const LoweringOptions& options) {
  Binder binder(environment, options.parameter_types);
  binder.literals = options.literals;
  binder.constant_uses.resize(options.literals.size());
  binder.expands_views = options.expands_views;
  binder.defines_view = options.is_materialized || !options.expands_views;
  binder.casts_are_immutable = options.is_materialized;
  if (options.is_stored) binder.path = &stored_path();
  binder.clock = options.clock.value_or(binder.clock);
  StatementChanges changes(query);
  binder.bind_change = [&](Scope& scope, const syntax::Query& change) {
    return changes.bind(scope, change);
  };

  LoweredStatement lowered;
  Scope statement(binder);
  std::optional<PlanId> result;
  if (query.change() != nullptr) {
    Scope with(&statement);
    bind_with(with, query.with);
    result = changes.bind_main(with, query);
    lowered.command = command_of(query);
  } else {
    result = binder.plans.add(bind_query(statement, query));
  }

  std::vector<PlanId> outputs;
  if (result) {
    outputs.push_back(*result);
    lowered.columns = binder.plans[*result].columns();
  }
  lowered.changes = changes.add_outputs(outputs);
  lowered.program = lower(binder.plans, outputs);
  lowered.parameters = binder.parameter_types();
  lowered.dependencies = std::move(binder.dependencies);
  lowered.used = std::move(binder.used);
  lowered.named_in_bodies = std::move(binder.named_in_bodies);
  lowered.lifted = std::move(binder.lifted);
  fix_literals(lowered, binder.constant_uses);
  lowered.holds_clock = holds_clock(binder, lowered.lifted);
  return lowered;
}

}  // namespace kleene::engine::inline sql
