#include "sql/logical/schedule.h"

#include <algorithm>
#include <map>
#include <set>

#include "sql/logical/filters.h"

namespace kleene::engine::inline sql {
namespace {

// Whether other steps must keep to their side of this one.
bool is_barrier(const Plans& plans, const Step& step) {
  const auto* filter = std::get_if<step::Filter>(&step);
  return sees_all_rows(step) || (filter != nullptr && plans.is_volatile(filter->condition));
}

// A filter that is plain, or that will only add `exists` and `absent` atoms.
bool is_cheap_filter(const Plans& plans, const Step& step) {
  const auto* filter = std::get_if<step::Filter>(&step);
  if (filter == nullptr || is_barrier(plans, step)) return false;
  return std::ranges::all_of(conjuncts_of(filter->condition), [&](const Expr& condition) {
    return !plans.reads_lazy_slot(condition) || existence_test(plans, condition) != nullptr;
  });
}

std::vector<const Step*> hoist_filters(const Plans& plans, std::span<const Step> steps) {
  struct Placed {
    std::size_t after = 0;  // How many of the written steps must come before it.
    int rank = 0;
    const Step* step = nullptr;

    auto operator<=>(const Placed&) const = default;
  };
  std::vector<Placed> placed;
  std::map<Slot, std::size_t> filled_after;
  std::size_t barrier = 0;
  std::size_t last_shared = 0;  // A subquery may read a CTE of this very plan.
  for (const Step& step : steps) {
    if (is_cheap_filter(plans, step)) {
      const bool is_plain = is_plain_filter(plans, step);
      std::size_t after = is_plain ? barrier : std::max(barrier, last_shared);
      for (const Slot slot : plans.inputs(step)) after = std::max(after, filled_after[slot]);
      placed.push_back({after, is_plain ? 0 : 1, &step});
      continue;
    }
    placed.push_back({placed.size(), 2, &step});
    for (const Slot slot : filled_by(step)) filled_after[slot] = placed.size();
    if (is_barrier(plans, step)) barrier = placed.size();
    if (std::holds_alternative<step::Share>(step) ||
        std::holds_alternative<step::Recursion>(step)) {
      last_shared = placed.size();
    }
  }
  std::sort(placed.begin(), placed.end());
  std::vector<const Step*> ordered;
  ordered.reserve(placed.size());
  for (const Placed& entry : placed) ordered.push_back(entry.step);
  return ordered;
}

// Whether the step costs little, and raises no error, for rows that should have been dropped first.
bool can_run_early(const Plans& plans, const Step& step) {
  if (is_barrier(plans, step)) return false;
  if (const auto* define = std::get_if<step::Define>(&step)) {
    return !plans.is_volatile(define->value);
  }
  return std::holds_alternative<step::Filter>(step) || plans.inputs(step).empty();
}

}  // namespace

std::vector<Step> schedule(const Plans& plans, std::span<const Step> steps) {
  std::vector<Step> scheduled;
  std::vector<Step> waiting;  // Steps with subqueries.
  std::set<Slot> awaited;     // What they fill.
  const auto release = [&] {
    scheduled.insert(scheduled.end(), waiting.begin(), waiting.end());
    waiting.clear();
    awaited.clear();
  };
  for (const Step* step : hoist_filters(plans, steps)) {
    const bool is_awaiting =
        std::ranges::any_of(plans.inputs(*step), [&](Slot slot) { return awaited.contains(slot); });
    const bool is_cheap = is_cheap_filter(plans, *step);
    if (!can_run_early(plans, *step) || (is_awaiting && is_cheap)) {
      release();
      scheduled.push_back(*step);
    } else if (is_awaiting || (!is_cheap && plans.reads_lazy_slot(*step))) {
      waiting.push_back(*step);
      for (const Slot slot : filled_by(*step)) awaited.insert(slot);
    } else {
      scheduled.push_back(*step);
    }
  }
  release();
  return scheduled;
}

}  // namespace kleene::engine::inline sql
