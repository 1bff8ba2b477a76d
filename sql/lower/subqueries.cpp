// Lowers subqueries and outer joins. Where only filters tie one to the outer row, it is a plain
// atom with conditions; otherwise it is computed under a correlation.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "sql/lower/lowering.h"
#include "values/override.h"

namespace kleene::engine::inline sql {

void Lowering::apply(OpenRule& body, const step::Filter& filter) {
  if (!plans_.reads_lazy_slot(filter.condition)) {
    body.filter(filter.condition);
    return;
  }
  for (const Expr& condition : conjuncts_of(filter.condition)) {
    if (const Subquery* subquery = existence_test(plans_, condition)) {
      const bool negated = condition.kind == ExprKind::not_;
      test_existence(body, *subquery, negated ? AtomMode::absent : AtomMode::exists);
    } else {
      prepare(body, condition);
      body.filter(condition);
    }
  }
}

std::optional<Decorrelated> Lowering::decorrelate(PlanId id) const {
  const QueryPlan& plan = plans_[id];
  if (shared_.contains(id)) return std::nullopt;
  if (plan.is_volatile && !plan.is_kept && !runs_.slots.empty()) return std::nullopt;
  return lift_correlation(plans_, plan, [&](Slot slot) {
    return std::ranges::binary_search(plan.outer, slot) && !expand({&slot, 1}).empty();
  });
}

// Adds one atom for `inner`, which fills the slots of `outputs`.
void Lowering::join_decorrelated(OpenRule& body, Decorrelated inner, const std::string& name,
                                 std::span<const step::Define> outputs, AtomMode mode,
                                 bool at_most_one) {
  lift_filters(plans_, inner);
  OpenRule rows = start({}, name);
  run_steps(rows, inner.steps);
  std::vector<Slot> slots;
  for (const step::Define& output : outputs) {
    apply(rows, output);
    slots.push_back(output.slot);
  }
  for (const Expr& condition : inner.conditions) {
    for (const Slot slot : variables_of(condition)) {
      if (rows.has(slot)) slots.push_back(slot);
    }
  }
  std::optional<RelationId> relation = rows.as_relation(slots);
  if (!relation) relation = rows.save(slots);
  body.join({*relation, {}}, slots, mode, std::move(inner.conditions), at_most_one);
}

// LEFT JOIN LATERAL unnest(...) ON true
bool Lowering::generate_optionally(OpenRule& body, const step::Join& join) {
  const QueryPlan& plan = plans_[join.plan];
  const auto* generate =
      plan.steps.size() == 1 ? std::get_if<step::Generate>(plan.steps.data()) : nullptr;
  std::vector<Slot> read = join.slots;
  std::erase_if(read, [&](Slot slot) { return plans_.slot(slot).unread; });
  if (generate == nullptr || read != filled_by(*generate)) return false;
  step::Generate optional = *generate;
  optional.generator.optional = true;
  apply(body, optional);
  return true;
}

bool Lowering::join_optional_directly(OpenRule& body, const step::Join& join, bool at_most_one) {
  std::optional<Decorrelated> inner = decorrelate(join.plan);
  if (!inner) return false;
  const QueryPlan& plan = plans_[join.plan];
  std::vector<step::Define> outputs;
  for (std::size_t i = 0; i < join.slots.size(); ++i) {
    // Anything else would be computed for rows that no outer row matches.
    const Expr& value = plan.outputs[i].value;
    const bool is_own_slot = value.is_variable() && !plans_.reads_lazy_slot(value) &&
                             !std::ranges::binary_search(plan.outer, value.variable());
    if (!is_own_slot && !value.is_constant()) return false;
    if (!plans_.slot(join.slots[i]).unread) outputs.push_back({join.slots[i], value});
  }
  join_decorrelated(body, std::move(*inner), plan.name, outputs, AtomMode::optional, at_most_one);
  return true;
}

void Lowering::join_optional(OpenRule& body, const step::Join& join) {
  // PostgreSQL stores the nullable side of a join, and so does not run it again in each round.
  const bool is_per_round = runs_.relation && program_[*runs_.relation].as<Aggregate>() != nullptr;
  const Override running(runs_, is_per_round ? body.correlation() : runs_);
  if (!generate_optionally(body, join) && !join_optional_directly(body, join, false)) {
    body.join(lower_plan(body, join.plan), join.slots, AtomMode::optional);
  }
  for (const Slot slot : join.slots) {
    if (!body.has(slot)) body.define(slot, constant_expr(null_word, plans_.slot(slot).type));
  }
}

void Lowering::test_existence(OpenRule& body, const Subquery& subquery, AtomMode mode) {
  fill_arguments(body, subquery, {});
  const Override running(runs_, plans_[subquery.plan].is_kept ? Correlation() : runs_);
  if (std::optional<Decorrelated> inner = decorrelate(subquery.plan)) {
    const QueryPlan& plan = plans_[subquery.plan];
    const auto reads_only_outer = [&](const Expr& condition) {
      return std::ranges::includes(plan.outer, variables_of(condition));
    };
    if (!inner->conditions.empty() && std::ranges::all_of(inner->conditions, reads_only_outer)) {
      inner->steps.emplace_back(first_row());
    }
    join_decorrelated(body, std::move(*inner), plan.name, {}, mode);
  } else {
    body.join(lower_plan(body, subquery.plan), {}, mode);
  }
}

// These fill `mark` with true where the plan has a row, and with NULL elsewhere.
//
// Where equalities alone tie the plan to the outer row, looks that row up in the set of its keys.
bool Lowering::mark_by_keys(OpenRule& body, PlanId id, Slot mark, const std::vector<Expr>& gate) {
  const QueryPlan& plan = plans_[id];
  std::optional<Decorrelated> inner = decorrelate(id);
  if (!inner) return false;
  const auto is_outer = [&](Slot slot) { return std::ranges::binary_search(plan.outer, slot); };
  step::Distinct keys{{mark}};
  for (Expr& condition : inner->conditions) {
    if (!is_equality(condition)) return false;
    const bool outer_first = std::ranges::any_of(variables_of(condition.operands[0]), is_outer);
    Expr& key = condition.operands[outer_first ? 1 : 0];
    if (std::ranges::any_of(variables_of(key), is_outer) ||
        !std::ranges::all_of(variables_of(condition.operands[outer_first ? 0 : 1]), is_outer)) {
      return false;
    }
    const Slot slot = plans_.add(SlotInfo{.name = "key", .type = key.type});
    inner->steps.emplace_back(step::Define{slot, std::exchange(key, plans_.read(slot))});
    keys.slots.push_back(slot);
  }
  // With no keys the first row settles it, so an endless recursion below can stop.
  if (inner->conditions.empty()) inner->steps.emplace_back(first_row());
  OpenRule rows = start({}, plan.name);
  run_steps(rows, inner->steps);
  rows.define(mark, boolean_expr(true));
  const RelationId relation = rows.save(keys.slots, Keeps::set);
  inner->conditions.insert(inner->conditions.begin(), gate.begin(), gate.end());
  body.join({relation, {}}, keys.slots, AtomMode::optional, std::move(inner->conditions), true);
  return true;
}

void Lowering::mark_by_correlation(OpenRule& body, PlanId id, Slot mark, const Guards& guards) {
  const Correlation correlation = correlation_of(body, plans_[id], guards);
  OpenRule rows = run_plan(plans_[id], correlation);
  rows.define(mark, boolean_expr(true));
  std::vector<Slot> slots{mark};
  body.join({rows.save(slots, Keeps::set), correlation}, {&mark, 1}, AtomMode::optional, {}, true);
}

}  // namespace kleene::engine::inline sql
