// Chooses how a recursion is spread. One that makes an equivalence has already become its classes:
// see labels.h.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/cluster/partitioned.h"
#include "datalog/rewrite/cluster/planner.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// The columns whose values cut the recursion into slices, as in eval/recursion/slices.h. One that
// is the same in all seeds cuts nothing.
std::vector<ColumnId> pivots_of(const Relation& relation, std::span<const Rule> seeds) {
  std::vector<ColumnId> pivots = identity_columns(relation);
  std::erase_if(pivots, [&](ColumnId column) {
    const auto is_fixed = [&](const Rule& seed) {
      return !has_variables(seed.head[column]) && seed.head[column] == seeds[0].head[column];
    };
    return std::ranges::all_of(seeds, is_fixed) ||
           !std::ranges::all_of(relation.as<Derived>()->rules,
                                [&](const Rule& rule) { return preserves(rule, column); });
  });
  return pivots;
}

}  // namespace

void Planner::place_recursion(RelationId id) {
  const Recursion recursion(program_, strata_, id);
  const auto stops_at = [&](const std::set<RelationId>& stoppable) {
    return std::ranges::any_of(recursion.members, [&](RelationId member) {
      return marks_.endless.contains(member) && stoppable.contains(member);
    });
  };
  const double bytes = volumes_.bytes(recursion.inputs);
  const bool fits = volumes_.fits(recursion, layout_.limits);
  const bool stays_with_reader =
      stops_at(limited_) || (stops_at(tested_) && bytes <= layout_.limits.task_memory / 2);
  if (stays_with_reader) {
    unfinished_.insert(recursion.members.begin(), recursion.members.end());
  } else if (place_slices(recursion)) {
    return;
  }
  if (fits) {
    explain(id, "Single", fmt::format("its inputs, about {}, fit one task", size_text(bytes)));
    return place_single(recursion);
  }
  Partitioning made{"it may end only when a LIMIT or a test stops it"};
  if (!stays_with_reader) made = partition(*this, recursion);
  if (made.obstacle.empty()) {
    explain(id, "Partitioned",
            fmt::format("its inputs, about {}, do not fit one task", size_text(bytes)));
    for (const auto& [member, rows] : made.results) shared(member, rows);
    return;
  }
  const bool may_be_less = std::ranges::all_of(recursion.inputs, [&](RelationId input) {
    return volumes_.of(input).bound != Volume::Bound::about || layout_.is_small(input);
  });
  if (bytes > layout_.limits.task_memory * (may_be_less ? 2 : 0.5)) {
    Error refusal = layout_.refusal(program_[id].name, made.obstacle, bytes);
    if (stays_with_reader)
      refusal.hint = "If it does end, limit the data frame in place of the query.";
    throw std::move(refusal);
  }
  explain(
      id, "Single",
      fmt::format("{}. Its inputs, about {}, must fit one task", made.obstacle, size_text(bytes)));
  place_single(recursion);
}

void Planner::place_single(const Recursion& recursion) {
  Placement whole{.is_whole = true};
  std::map<RelationId, RelationId> gathered;
  for (const RelationId input : recursion.inputs) {
    const RelationId rows = gathered[input] = layout_.gathered(place(input));
    const std::set<RelationId>& held = layout_.placement(rows).gathered;
    whole.gathered.insert(held.begin(), held.end());
  }
  for (const RelationId member : recursion.members) {
    change_reads(program_[member], [&](RelationId& read) {
      if (!recursion.has(read)) read = gathered.at(read);
    });
    placed_[member] = layout_.placed(member, whole);
  }
}

// Each task takes some seeds, and runs them to their end against broadcasts of all else.
bool Planner::place_slices(const Recursion& recursion) {
  const RelationId id = recursion.members[0];
  if (recursion.members.size() > 1) return false;
  const Derived derived = *program_[id].as<Derived>();
  std::vector<Rule> seeds;
  std::vector<Rule> steps;
  std::ranges::partition_copy(derived.rules, std::back_inserter(seeds), std::back_inserter(steps),
                              [&](const Rule& rule) { return recursion.own_atoms(rule).empty(); });
  const std::vector<ColumnId> pivots = pivots_of(program_[id], seeds);
  // Each row of a linear bag has descendants of its own.
  const bool is_forest =
      derived.keeps == Keeps::bag && std::ranges::all_of(steps, [&](const Rule& step) {
        return recursion.own_atoms(step).size() == 1 && !step.removes;
      });
  if (derived.size_limit || derived.keeps == Keeps::classes || (pivots.empty() && !is_forest))
    return false;

  double seed_rows = 0;
  for (const Rule& seed : seeds) seed_rows += volumes_.of(seed).rows;
  double broadcast_bytes = 0;
  for (const RelationId input : recursion.inputs) {
    const auto reads_it = [&](const Rule& step) {
      return std::ranges::count(step.atoms, input, &Atom::relation) > 0;
    };
    if (std::ranges::none_of(steps, reads_it)) continue;
    if (!layout_.is_small(input, broadcast_bytes)) return false;
    broadcast_bytes += volumes_.bytes(input);
  }
  if (seed_rows <= 1) return false;

  RelationId start = place_seeds(*this, id, std::move(seeds));
  if (!pivots.empty()) {
    if (!layout_.placement(start).is_keyed_within(pivots)) start = layout_.shuffled(start, pivots);
  } else if (layout_.placement(start).is_whole) {
    start = layout_.shuffled(start, all_columns(program_[id].columns.size()));
  }
  Placement placement = layout_.placement(start);
  if (!placement.is_keyed_within(pivots)) placement.key.clear();
  if (!is_forest) placement.streamed.reset();
  placement.unique.clear();

  program_[id].as<Derived>()->rules.clear();
  add_rule(program_, id, copy_rule(program_, start));
  for (Rule& step : steps) {
    for (Atom& atom : step.atoms) {
      if (atom.relation != id) atom.relation = layout_.broadcast(place(atom.relation));
    }
    add_rule(program_, id, std::move(step));
  }
  const std::string why = pivots.empty()
                              ? "each seed has rows of its own"
                              : "the step copies " + program_[id].columns[pivots[0]].name;
  explain(id, "Sliced",
          fmt::format("{}, and what else it reads, about {}, can be broadcast", why,
                      size_text(broadcast_bytes)));
  shared(id, layout_.placed(id, placement));
  return true;
}

}  // namespace kleene::engine::inline datalog::cluster
