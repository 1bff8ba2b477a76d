#include "sql/lower/lower.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/logical/schedule.h"
#include "sql/lower/fixpoint.h"
#include "sql/lower/lowering.h"
#include "storage/catalog/qualified_name.h"
#include "values/override.h"

namespace kleene::engine::inline sql {
namespace {

// A shared plan is lowered as well as merged, so without a bound a chain of them would be
// quadratic. It bounds the merges in one pipeline, and how deep in subqueries they happen.
constexpr std::size_t most_merged_depth = 8;

bool multiplies_rows(const Step& step) {
  return std::holds_alternative<step::Scan>(step) || std::holds_alternative<step::Join>(step) ||
         std::holds_alternative<step::Union>(step) || std::holds_alternative<step::Generate>(step);
}

bool calls_volatile_function(const Plans& plans, const Step& step) {
  if (const auto* filter = std::get_if<step::Filter>(&step))
    return plans.is_volatile(filter->condition);
  const auto* define = std::get_if<step::Define>(&step);
  return define != nullptr && plans.is_volatile(define->value);
}

}  // namespace

Program lower(Plans& plans, std::span<const PlanId> outputs) {
  return Lowering(plans).run(outputs);
}

Program Lowering::run(std::span<const PlanId> outputs) && {
  OpenRule statement = start({}, "query");
  run_steps(statement, plans_.prelude);
  for (const PlanId id : outputs) program_.outputs.push_back({lower_plan(statement, id).relation});
  if (has_fixpoint_) settle_fixpoints(program_);
  return std::move(program_);
}

// `outer`, with each recursion's token replaced by the slots that it stands for.
std::vector<Slot> Lowering::expand(std::span<const Slot> outer) const {
  std::vector<Slot> slots;
  for (const Slot slot : outer) {
    if (const auto token = tokens_.find(slot); token != tokens_.end()) {
      slots.insert(slots.end(), token->second.begin(), token->second.end());
    } else {
      slots.push_back(slot);
    }
  }
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

Lowered Lowering::lower_plan(OpenRule& reader, PlanId id, const Guards& guards) {
  if (const auto known = shared_.find(id); known != shared_.end()) return known->second;
  const QueryPlan& plan = plans_[id];
  const Correlation correlation = correlation_of(reader, plan, guards);
  const OpenRule body = run_plan(plan, correlation);
  const Lowered lowered{body.declare(plan.columns(), Keeps::bag), correlation};
  body.emit(lowered.relation, plan.outputs);
  if (!correlation.relation) shared_[id] = lowered;
  return lowered;
}

// The plan's rows, with everything that its outputs read filled. It runs once for each of `runs`,
// which for a query is by default its correlation.
OpenRule Lowering::run_plan(const QueryPlan& plan, Correlation correlation,
                            const std::optional<Correlation>& runs) {
  const Override running(runs_, runs.value_or(plan.is_query || plan.is_kept ? correlation : runs_));
  OpenRule body = start(std::move(correlation), plan.name);
  run_steps(body, plan.steps);
  for (const NamedExpr& output : plan.outputs) prepare(body, output.value);
  return body;
}

// Whether the joined plan works row by row, and its steps would do better among its reader's. If it
// is correlated it then needs no correlation; if it has subqueries, its reader's filters narrow
// theirs.
bool Lowering::can_merge(const step::Join& join) const {
  const QueryPlan& plan = plans_[join.plan];
  if (join.optional || std::ranges::any_of(plan.steps, sees_all_rows)) return false;
  if (plan.folding == Folding::never) return false;
  if (!expand(plan.outer).empty()) return !plan.is_cte && !shared_.contains(join.plan);
  return plan.has_subqueries && plan.readers == 1 && !plan.is_volatile && !in_recursion_ &&
         depth_ <= most_merged_depth;
}

void Lowering::merge_joins(std::span<const Step> steps, std::size_t depth,
                           std::vector<Step>& merged) {
  for (const Step& step : steps) {
    const auto* join = std::get_if<step::Join>(&step);
    if (join == nullptr || depth == most_merged_depth || !can_merge(*join)) {
      merged.push_back(step);
      continue;
    }
    const QueryPlan& plan = plans_[join->plan];
    merge_joins(plan.steps, depth + 1, merged);
    for (std::size_t i = 0; i < join->slots.size(); ++i) {
      merged.emplace_back(step::Define{join->slots[i], plan.outputs[i].value});
    }
    if (plan.is_cte && std::exchange(program_[shared_.at(join->plan).relation].is_cte, false)) {
      program_.notes.push_back(fmt::format("CTE {} is folded into what reads it", plan.name));
    }
  }
}

void Lowering::run_steps(OpenRule& body, std::span<const Step> steps) {
  std::vector<Step> merged;
  merge_joins(steps, 0, merged);
  const bool has_correlated_plans = std::ranges::any_of(merged, [&](const Step& step) {
    const auto* join = std::get_if<step::Join>(&step);
    return join != nullptr ? !expand(plans_[join->plan].outer).empty()
                           : plans_.reads_lazy_slot(step);
  });
  if (has_correlated_plans) merged = schedule(plans_, merged);
  ++depth_;
  bool is_volatile = false;
  for (const Step& next : merged) {
    // A rule computes after its joins, so a volatile call must end up in a rule before them.
    if (is_volatile && multiplies_rows(next)) {
      std::vector<Slot> slots = body.filled();
      const RelationId saved = body.save(slots);
      body.restart(saved, slots);
    }
    std::visit([&](const auto& step) { apply(body, step); }, next);
    if (multiplies_rows(next) || sees_all_rows(next)) is_volatile = false;
    is_volatile = is_volatile || calls_volatile_function(plans_, next);
  }
  --depth_;
}

void Lowering::apply(OpenRule& body, const step::Scan& scan) {
  Relation relation{.name = "values"};
  for (const Slot slot : scan.slots) {
    relation.columns.push_back({plans_.slot(slot).name, plans_.slot(slot).type});
  }
  if (const auto* facts = std::get_if<Facts>(&scan.source)) {
    relation.definition = *facts;
    body.join({add_relation(program_, std::move(relation)), {}}, scan.slots);
    return;
  }
  const auto& stored = std::get<Stored>(scan.source);
  const auto [entry, is_new] = stored_.try_emplace({stored.name, stored.with_row_id});
  if (is_new) {
    relation.name = QualifiedName::from_key(stored.name).text();
    relation.definition = stored;
    entry->second = add_relation(program_, std::move(relation));
  }
  body.join({entry->second, {}}, scan.slots);
}

void Lowering::apply(OpenRule& body, const step::Join& join) {
  if (join.optional) return join_optional(body, join);
  body.join(lower_plan(body, join.plan), join.slots);
}

void Lowering::apply(OpenRule& body, const step::Union& all) {
  const Correlation correlation = correlation_of_all(body, all.branches, all, false);
  const RelationId relation =
      start(correlation, body.name())
          .declare(plans_[all.branches[0]].columns(), all.distinct ? Keeps::set : Keeps::bag);
  for (std::size_t i = 0; i < all.slots.size(); ++i) {
    program_[relation].columns[correlation.slots.size() + i].type = plans_.slot(all.slots[i]).type;
  }
  for (const PlanId branch : all.branches) {
    run_plan(plans_[branch], correlation).emit(relation, plans_[branch].outputs);
  }
  body.join({relation, correlation}, all.slots);
}

void Lowering::apply(OpenRule& body, const step::Define& define) {
  prepare(body, define.value);
  body.define(define.slot, define.value);
}

void Lowering::apply(OpenRule& body, const step::Generate& generate) {
  for (const GeneratorCall& call : generate.generator.calls) {
    for (const Expr& argument : call.arguments) prepare(body, argument);
  }
  body.generate(generate.generator);
}

void Lowering::apply(OpenRule& body, const step::Share& share) {
  const QueryPlan& plan = plans_[share.plan];
  const Correlation correlation = correlation_of(body, plan);
  if (!correlation.relation && shared_.contains(share.plan)) return;
  const OpenRule rows = run_plan(plan, correlation);
  const RelationId relation = rows.declare(plan.columns(), Keeps::bag);
  rows.emit(relation, plan.outputs);
  program_[relation].folding = plan.folding;
  program_[relation].is_cte = plan.is_cte;
  shared_[share.plan] = {relation, correlation};
}

void Lowering::apply(OpenRule& body, const step::Recursion& recursion) {
  std::vector<PlanId> terms;
  for (const auto& member : recursion.members) {
    terms.insert(terms.end(), member.terms.begin(), member.terms.end());
  }
  const Correlation correlation = correlation_of_all(body, terms, recursion, true);
  if (!correlation.relation && tokens_.contains(recursion.token)) return;
  tokens_[recursion.token] = correlation.slots;
  has_fixpoint_ = has_fixpoint_ || !recursion.working_table;
  for (const auto& member : recursion.members) {
    const QueryPlan& result = plans_[member.result];
    const RelationId relation =
        start(correlation, result.name)
            .declare(result.columns(), member.distinct ? Keeps::set : Keeps::bag);
    program_[relation].is_cte = true;
    shared_[member.result] = shared_[member.self] = {relation, correlation};
    if (recursion.working_table) {
      shared_[member.self].relation = add_relation(
          program_, {"last_" + result.name, program_[relation].columns, LastRound{relation}});
    }
  }
  const bool was_in_recursion = std::exchange(in_recursion_, true);
  for (const auto& member : recursion.members) {
    for (const PlanId term : member.terms) {
      const QueryPlan& plan = plans_[term];
      const bool is_step =
          recursion.working_table && std::ranges::binary_search(plan.outer, recursion.token);
      const Correlation runs = is_step && reruns_volatile_item(plan)
                                   ? correlation_per_round(shared_[member.self])
                                   : correlation;
      run_plan(plan, correlation, runs).emit(shared_[member.result].relation, plan.outputs);
    }
  }
  in_recursion_ = was_in_recursion;
}

}  // namespace kleene::engine::inline sql
