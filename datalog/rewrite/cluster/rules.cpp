// Places a rule that is no part of a recursion. Small relations are broadcast, and large ones are
// joined two at a time in the buckets of their key, until one is left for the rule to follow.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/planner.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// The pairs of `key` that have `columns` on that side, in their order. Empty unless all do.
JoinKey restricted_to(const JoinKey& key, const std::vector<ColumnId>& side,
                      const std::vector<ColumnId>& columns) {
  JoinKey part;
  for (const ColumnId column : columns) {
    const auto found = std::ranges::find(side, column);
    if (found == side.end()) return {};
    part.left.push_back(key.left[found - side.begin()]);
    part.right.push_back(key.right[found - side.begin()]);
  }
  return part;
}

}  // namespace

std::vector<std::size_t> Planner::large_atoms(const Rule& rule) const {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < rule.atoms.size(); ++i) {
    if (!layout_.is_broadcast(rule.atoms[i].relation)) places.push_back(i);
  }
  return places;
}

void Planner::broadcast_small(Rule& rule, bool needs_driver) {
  std::vector<Atom*> atoms;
  for (Atom& atom : rule.atoms) {
    if (layout_.is_placed(atom.relation)) atoms.push_back(&atom);
  }
  std::ranges::stable_sort(atoms, {}, [&](const Atom* atom) {
    return std::pair(!volumes_.is_bounded(atom->relation), volumes_.bytes(atom->relation));
  });
  const auto driver = std::find_if(atoms.rbegin(), atoms.rend(), std::mem_fn(&Atom::is_positive));
  if (needs_driver && driver != atoms.rend()) atoms.erase(std::next(driver).base());
  double total = 0;
  for (Atom* atom : atoms) {
    if (!layout_.is_small(atom->relation, total)) continue;
    total += volumes_.bytes(atom->relation);
    atom->relation = layout_.broadcast(atom->relation);
  }
}

bool Planner::broadcast_anyway(Rule& rule, std::size_t atom) {
  narrow_atom(program_, rule, atom);
  const RelationId id = rule.atoms[atom].relation = place(rule.atoms[atom].relation);
  if (volumes_.of(id).bound == Volume::Bound::about &&
      volumes_.bytes(id) > layout_.limits.most_broadcast()) {
    return false;
  }
  rule.atoms[atom].relation = layout_.broadcast(id);
  return true;
}

Placement Planner::follow(const Rule& rule, std::size_t atom) const {
  const auto in_head = [&](std::vector<ColumnId> columns) {
    for (ColumnId& column : columns) {
      const auto copied = std::ranges::find_if(rule.head, [&](const Expr& value) {
        return value.is_variable() && value.variable() == rule.atoms[atom].arguments[column];
      });
      if (copied == rule.head.end()) return std::vector<ColumnId>();
      column = copied - rule.head.begin();
    }
    return columns;
  };
  Placement placement = layout_.placement(rule.atoms[atom].relation);
  if (rule.atoms.size() > 1 || !rule.generators.empty()) placement.unique.clear();
  placement.key = in_head(placement.key);
  placement.unique = in_head(placement.unique);
  return placement;
}

// The first two atoms are the sides of a join. One that is already in its buckets stays there.
void Planner::bring_together(Rule& rule, JoinKey key) {
  RelationId left = place(rule.atoms[0].relation);
  RelationId right = place(rule.atoms[1].relation);
  JoinKey present = restricted_to(key, key.left, layout_.placement(left).key);
  if (present.left.empty()) present = restricted_to(key, key.right, layout_.placement(right).key);
  if (!present.left.empty()) key = present;
  rule.atoms[0].relation = left = layout_.shuffled(left, key.left);
  rule.atoms[1].relation = right = layout_.shuffled(right, key.right);

  const bool is_inner = rule.atoms[1].is_positive();
  merge_join(program_, rule, [&](RelationId id) { return layout_.is_broadcast(id); });
  const RelationId joined = rule.atoms[0].relation;
  Placement placement = follow(program_[joined].as<Derived>()->rules[0], 0);
  // The larger side streams past the other, so that one key may have any number of its rows.
  const std::optional<ChannelId> other = layout_.placement(right).streamed;
  if (is_inner && other && (!placement.streamed || volumes_.bytes(right) > volumes_.bytes(left))) {
    placement.streamed = other;
  }
  layout_.placed(joined, placement);
}

bool Planner::join_two(Rule& rule) {
  const auto is_everywhere = [&](RelationId id) { return layout_.is_broadcast(id); };
  const std::vector<std::size_t> large = large_atoms(rule);
  std::vector<std::vector<std::size_t>> starts;
  for (const std::size_t atom : large) {
    if (rule.atoms[atom].is_positive()) starts.push_back({atom});
  }
  if (starts.empty()) starts.emplace_back();
  // Inner joins come first, as they may leave fewer rows for the others.
  for (const bool inner : {true, false}) {
    for (const std::vector<std::size_t>& left : starts) {
      for (const std::size_t right : large) {
        if (rule.atoms[right].is_positive() != inner || std::ranges::count(left, right) > 0)
          continue;
        if (std::optional<JoinKey> key = split_join(program_, rule, left, right, is_everywhere)) {
          bring_together(rule, std::move(*key));
          return true;
        }
      }
    }
  }
  return false;
}

Placement Planner::gather_rule(Rule& rule, std::string_view reason) {
  Placement whole{.is_whole = true};
  for (Atom& atom : rule.atoms) {
    atom.relation = layout_.gathered(place(atom.relation), reason);
    const std::set<RelationId>& gathered = layout_.placement(atom.relation).gathered;
    whole.gathered.insert(gathered.begin(), gathered.end());
  }
  return whole;
}

Placement Planner::place_rule(Rule& rule) {
  for (Atom& atom : rule.atoms) atom.relation = place(atom.relation);
  const auto is_whole = [&](const Atom& atom) { return layout_.placement(atom.relation).is_whole; };
  if (std::ranges::all_of(rule.atoms, is_whole)) {
    if (Placement whole = gather_rule(rule, ""); layout_.fits(whole)) return whole;
  }
  broadcast_small(rule, true);
  for (std::vector<std::size_t> large; !(large = large_atoms(rule)).empty();) {
    if (large.size() == 1 && rule.atoms[large[0]].is_positive()) return follow(rule, large[0]);
    if (join_two(rule)) continue;
    std::ranges::sort(large, {}, [&](std::size_t place) {
      const Atom& atom = rule.atoms[place];
      return std::tuple(atom.is_positive(), !volumes_.is_bounded(atom.relation),
                        volumes_.bytes(atom.relation), place);
    });
    if (std::ranges::none_of(large, [&](std::size_t atom) { return broadcast_anyway(rule, atom); }))
      break;
  }
  return gather_rule(rule, "it is too large to broadcast, and no equality joins it");
}

}  // namespace kleene::engine::inline datalog::cluster
