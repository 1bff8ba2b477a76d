// Decides where each relation is computed, from the outputs down. Its members are in the file of
// their kind of relation.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "datalog/rewrite/cluster/joins.h"
#include "datalog/rewrite/cluster/layout.h"

namespace kleene::engine::inline datalog::cluster {

// What the steps before the planner have to tell it.
struct Marks {
  std::set<RelationId> needed_sorts;  // Sorts with no limit, whose order a reader relies on.
  // Bags of pairs that stand for their contraction, with its totals. See contraction.h.
  std::map<RelationId, std::vector<const Function*>> contracted;
  std::set<RelationId> endless;    // See endings.h.
  std::set<RelationId> explained;  // Their strategy is already in the notes.
};

class Planner {
 public:
  Planner(Plan& plan, std::span<const InputSize> inputs, const Limits& limits, Marks marks);

  // Returns a placed relation with the same rows, to read in its place. A relation that is added
  // after the planner was made may have only one reader.
  RelationId place(RelationId id);
  // The same for a relation whose rules are placed, but which keeps its rows apart in each run. So
  // a set may repeat a row, though seldom.
  RelationId place_shares(RelationId id);

  // Replaces what the rule reads with broadcasts, as far as they are small. It leaves one positive
  // atom if it `needs_driver`, and any atom that reads a relation which is not yet placed.
  void broadcast_small(Rule& rule, bool needs_driver);
  // For an atom that no key joins to the rest. False if it is known to be too large.
  bool broadcast_anyway(Rule& rule, std::size_t atom);
  // The places of the atoms that are not broadcast.
  std::vector<std::size_t> large_atoms(const Rule& rule) const;

  void explain(RelationId id, std::string_view strategy, std::string_view reason);

  Layout& layout() { return layout_; }

 private:
  RelationId shared(RelationId id, RelationId placed);
  RelationId place_derived(RelationId id);
  bool stays_with_recursion(RelationId id);

  // rules.cpp
  Placement place_rule(Rule& rule);
  Placement follow(const Rule& rule, std::size_t atom) const;
  bool join_two(Rule& rule);
  void bring_together(Rule& rule, JoinKey key);
  Placement gather_rule(Rule& rule, std::string_view reason);

  // operators.cpp
  RelationId place_sort(RelationId id);
  RelationId place_window(RelationId id);
  RelationId place_aggregate(RelationId id);
  RelationId over_groups(RelationId id, RelationId input, const std::vector<ColumnId>& groups,
                         std::string_view reason);

  // recursions.cpp
  void place_recursion(RelationId id);
  bool place_slices(const Recursion& recursion);
  void place_single(const Recursion& recursion);

  Program& program_;
  std::span<const InputSize> inputs_;
  const Marks marks_;
  const Strata strata_;
  Volumes volumes_;
  Layout layout_;
  std::vector<std::size_t> readers_;  // From other strata.
  std::set<RelationId> limited_;      // A limit may stop them early,
  std::set<RelationId> tested_;       // and so may a test for any row.
  // Whole relations that may never end, unless a reader in the same task stops them.
  std::set<RelationId> unfinished_;
  std::map<RelationId, RelationId> placed_;
};

}  // namespace kleene::engine::inline datalog::cluster
