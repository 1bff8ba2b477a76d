#include "datalog/rewrite/cluster/planner.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/uses.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/cluster/contraction.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// The relations whose rows can reach an `exists` or an `absent` atom one by one.
std::set<RelationId> find_tested(const Program& program, const Strata& strata) {
  std::set<RelationId> tested;
  for (std::size_t place = strata.strata.size(); place-- > 0;) {
    for (const RelationId id : strata.strata[place].relations) {
      const auto* derived = program[id].as<Derived>();
      if (derived == nullptr) continue;
      for (const Rule& rule : derived->rules) {
        for (const Atom& atom : rule.atoms) {
          if (tested.contains(id) || atom.mode == AtomMode::exists ||
              atom.mode == AtomMode::absent) {
            tested.insert(atom.relation);
          }
        }
      }
    }
  }
  return tested;
}

}  // namespace

Planner::Planner(Plan& plan, std::span<const InputSize> inputs, const Limits& limits, Marks marks)
    : program_(plan.program),
      inputs_(inputs),
      marks_(std::move(marks)),
      strata_(program_),
      volumes_(program_, strata_, inputs, limits.growth),
      layout_(plan, volumes_, limits),
      readers_(program_.relations.size()),
      tested_(find_tested(program_, strata_)) {
  const std::vector<bool> needed = needed_by(program_, program_.outputs);
  for (RelationId id = 0; id < needed.size(); ++id) {
    if (!needed[id]) continue;
    for_each_read(program_[id], [&](RelationId read) {
      if (!strata_.together(id, read)) ++readers_[read];
    });
  }
  for (const Output& output : program_.outputs) ++readers_[output.relation];
  for (const RelationId id : find_limited(program_)) limited_.insert(id);
}

RelationId Planner::place(RelationId id) {
  if (const auto found = placed_.find(id); found != placed_.end()) return found->second;
  if (layout_.is_placed(id)) return id;
  if (id < readers_.size() && strata_.is_recursive(id)) {
    place_recursion(id);
    return placed_.at(id);
  }
  volumes_.of(id);  // Before its definition changes.
  if (const auto* stored = program_[id].as<Stored>()) {
    const auto input = std::ranges::find(inputs_, stored->name, &InputSize::name);
    // One task would be slow to prepare all the pairs of a contraction.
    return shared(id, layout_.input(id, input - inputs_.begin(), !marks_.contracted.empty()));
  }
  if (id < readers_.size() && stays_with_recursion(id)) unfinished_.insert(id);
  if (program_[id].as<Derived>() != nullptr) return shared(id, place_derived(id));
  if (program_[id].as<Aggregate>() != nullptr) return shared(id, place_aggregate(id));
  if (program_[id].as<Window>() != nullptr) return shared(id, place_window(id));
  if (program_[id].as<Sort>() != nullptr) return shared(id, place_sort(id));
  return layout_.placed(id, {.is_whole = true});
}

// Whether the relation passes rows from an unfinished one to a reader that may stop it, or is that
// reader. A test seldom stops a recursion for good, so it does not bring a large table to one task.
bool Planner::stays_with_recursion(RelationId id) {
  std::vector<RelationId> reads;
  for_each_read(program_[id], [&](RelationId read) { reads.push_back(read); });
  for (const RelationId read : reads) place(read);
  const auto can_stop = [&](const std::set<RelationId>& stoppable) {
    return std::ranges::any_of(reads, [&](RelationId read) {
      return unfinished_.contains(read) && stoppable.contains(read);
    });
  };
  return (limited_.contains(id) && can_stop(limited_)) ||
         (can_stop(tested_) && volumes_.bytes(reads) <= layout_.limits.task_memory / 2);
}

// A spread relation has one reader, so that a stage's spread relations form a tree.
RelationId Planner::shared(RelationId id, RelationId placed) {
  const bool is_shared = id < readers_.size() && readers_[id] > 1;
  return placed_[id] =
             is_shared && !layout_.placement(placed).is_whole ? layout_.stored(placed) : placed;
}

RelationId Planner::place_shares(RelationId id) {
  volumes_.of(id);
  std::vector<Rule> rules = program_[id].as<Derived>()->rules;
  const bool is_unfinished = unfinished_.contains(id);
  std::vector<Placement> places;
  Placement whole{.is_whole = true};
  for (Rule& rule : rules) {
    const Placement& place = places.emplace_back(
        is_unfinished
            ? gather_rule(rule,
                          "a recursion that is joined to it may end only when its reader stops it")
            : place_rule(rule));
    compact_variables(rule);
    whole.is_whole = whole.is_whole && place.is_whole;
    whole.gathered.insert(place.gathered.begin(), place.gathered.end());
  }
  const bool stays_whole =
      whole.is_whole && (rules.size() == 1 || is_unfinished || layout_.fits(whole));
  for (std::size_t i = 0; i < rules.size() && !stays_whole; ++i) {
    if (!places[i].is_whole) continue;
    // Every run would derive these rows again.
    const RelationId once = layout_.placed(add_like(program_, id), std::exchange(places[i], {}));
    add_rule(program_, once, std::move(rules[i]));
    rules[i] = copy_rule(program_, layout_.stored(once));
    rules[i].relation = id;
  }
  program_[id].as<Derived>()->rules = std::move(rules);
  if (stays_whole) return layout_.placed(id, whole);

  program_[id].is_correlation = false;
  Placement spread = places[0];
  if (places.size() > 1) spread = {.key = spread.key};
  if (std::ranges::count(places, spread.key, &Placement::key) < std::ssize(places)) spread.key = {};
  return layout_.placed(id, spread);
}

RelationId Planner::place_derived(RelationId id) {
  Placement where = layout_.placement(place_shares(id));
  if (marks_.contracted.contains(id)) return contract(layout_, id, marks_.contracted.at(id));
  const Derived keeps = keeps_of(program_[id]);
  if (where.is_whole || keeps.keeps == Keeps::bag) return id;

  const std::vector<ColumnId> identity = identity_columns(program_[id]);
  if (keeps.keeps != Keeps::classes && where.is_keyed_within(identity)) {
    where.streamed.reset();
    return layout_.placed(id, where);
  }
  // A row that one run would choose may lose to another run's, and must not have beaten a third.
  if (keeps.keeps == Keeps::choice || keeps.keeps == Keeps::classes) {
    program_[id].as<Derived>()->keeps = Keeps::bag;
    program_[id].as<Derived>()->choice_keys.clear();
  }
  if (keeps.keeps == Keeps::classes) {
    explain(id, "Contracted", "it is an equivalence");
    return contract(layout_, id, {});
  }
  const RelationId source = identity.empty() || layout_.is_small(id)
                                ? layout_.gathered(id, "no column tells which of its rows compete")
                                : layout_.shuffled(id, identity);
  const RelationId kept = add_like(program_, id, keeps);
  add_rule(program_, kept, copy_rule(program_, source));
  volumes_.set(kept, volumes_.of(id));
  where = layout_.placement(source);
  where.streamed.reset();
  return layout_.placed(kept, where);
}

void Planner::explain(RelationId id, std::string_view strategy, std::string_view reason) {
  if (marks_.explained.contains(id)) return;
  layout_.plan.notes.push_back(
      fmt::format("{}: {}, because {}", program_[id].name, strategy, reason));
}

}  // namespace kleene::engine::inline datalog::cluster
