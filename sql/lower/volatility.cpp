// Makes a plan that calls a volatile function run as often as it does in PostgreSQL.
//
// Other plans run once per distinct outer value. A volatile one runs once per outer row, so those
// rows are numbered. If it is an item of FROM, it also runs each time that the query around it
// does: for each of that query's own outer rows, or in each round of a recursion.
#include <algorithm>

#include "sql/lower/lowering.h"

namespace kleene::engine::inline sql {

Correlation Lowering::correlation_of(OpenRule& body, const QueryPlan& plan, const Guards& guards) {
  std::vector<Slot> slots = expand(plan.outer);
  return plan.is_volatile ? volatile_correlation(body, std::move(slots), plan.is_kept, guards)
                          : body.correlation_for(std::move(slots), guards);
}

// For a step that runs several plans under one correlation.
Correlation Lowering::correlation_of_all(OpenRule& body, std::span<const PlanId> plans,
                                         const Step& step, bool is_kept) {
  std::vector<Slot> slots = expand(plans_.inputs(step));
  const bool is_volatile =
      std::ranges::any_of(plans, [&](PlanId id) { return plans_[id].is_volatile; });
  return is_volatile ? volatile_correlation(body, std::move(slots), is_kept, {})
                     : body.correlation_for(std::move(slots), {});
}

Correlation Lowering::volatile_correlation(OpenRule& body, std::vector<Slot> slots, bool is_kept,
                                           const Guards& guards) {
  const std::vector<Slot> inherited = body.correlation().slots;
  std::vector<Slot> own;
  std::ranges::set_difference(slots, inherited, std::back_inserter(own));
  for (const Slot slot : std::vector(slots)) {
    std::ranges::copy_if(row_numbers_[slot], std::back_inserter(slots),
                         [&](Slot number) { return body.has(number); });
  }
  if (!own.empty()) {
    // The numbers start again for each value of the body's own correlation.
    std::vector<Slot> numbers = inherited;
    numbers.push_back(plans_.add(SlotInfo{.name = "row", .type = TypeId::int8}));
    apply(body, step::Windows{row_numbers(), {numbers.back()}});
    slots.insert(slots.end(), numbers.begin(), numbers.end());
    for (const Slot slot : own) std::ranges::copy(numbers, std::back_inserter(row_numbers_[slot]));
  }
  if (!is_kept) slots.insert(slots.end(), runs_.slots.begin(), runs_.slots.end());
  slots = expand(slots);
  if (!is_kept && guards.empty() && slots == runs_.slots) return runs_;
  return body.correlation_for(std::move(slots), guards);
}

// Whether an item of the plan's FROM calls a volatile function again each time that the plan runs.
bool Lowering::reruns_volatile_item(const QueryPlan& plan) const {
  const auto reruns = [&](PlanId id) { return plans_[id].is_volatile && !plans_[id].is_kept; };
  return std::ranges::any_of(plan.steps, [&](const Step& step) {
    if (const auto* join = std::get_if<step::Join>(&step)) return reruns(join->plan);
    const auto* all = std::get_if<step::Union>(&step);
    return all != nullptr && std::ranges::any_of(all->branches, reruns);
  });
}

// The values of a recursion's correlation that are still running. What reads it is round-local.
Correlation Lowering::correlation_per_round(const Lowered& last_round) {
  Relation round{.name = "round"};
  Aggregate running{.input = last_round.relation};
  for (ColumnId c = 0; c < last_round.correlation.slots.size(); ++c) {
    round.columns.push_back(program_[last_round.relation].columns[c]);
    running.keys.push_back(c);
  }
  round.definition = std::move(running);
  return {add_relation(program_, std::move(round)), last_round.correlation.slots};
}

}  // namespace kleene::engine::inline sql
