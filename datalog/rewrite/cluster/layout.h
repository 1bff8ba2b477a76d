// Where each relation's rows are, and the ways to move them. Moving a relation ends a stage at it,
// and gives a Stored relation for later stages to read in its place.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "datalog/rewrite/cluster/plan.h"
#include "datalog/rewrite/cluster/volumes.h"
#include "values/error.h"

namespace kleene::engine::inline datalog::cluster {

// A relation is whole if one run computes all of it. Otherwise it is spread: each run computes a
// share, and the shares add up to the relation.
struct Placement {
  bool is_whole = false;
  // If not empty, each row is in the bucket of these columns, so rows that agree in them share a
  // run.
  std::vector<ColumnId> key;
  // A channel of which each row needs just one row. Relying on the key rules that out.
  std::optional<ChannelId> streamed;
  std::set<RelationId> gathered;  // What a whole relation's task must hold.
  // If not empty, no two rows agree in these columns, in one run or in two.
  std::vector<ColumnId> unique;

  // Whether rows that agree in the columns are in one run.
  bool is_grouped_by(std::span<const ColumnId> columns) const;
  bool is_keyed_within(std::span<const ColumnId> columns) const;
};

class Layout {
 public:
  Layout(Plan& made, Volumes& estimates, const Limits& allowed)
      : plan(made), program(made.program), volumes(estimates), limits(allowed) {}

  bool is_placed(RelationId id) const { return placements_.contains(id); }
  const Placement& placement(RelationId id) const { return placements_.at(id); }
  RelationId placed(RelationId id, Placement placement);

  bool is_broadcast(RelationId id) const;
  // Whether it may be broadcast, beside so many bytes that already are.
  bool is_small(RelationId id, double beside = 0);
  // Whether one task may hold all that a whole relation needs.
  bool fits(const Placement& whole);

  // A Stored relation of the original program. A small one is whole, unless it `is_spread`.
  RelationId input(RelationId stored, std::size_t number, bool is_spread);

  // These take a placed relation.
  RelationId stored(
      RelationId id);  // Spread, with no key. It is computed once for all its readers.
  RelationId gathered(RelationId id);
  RelationId broadcast(RelationId id);
  RelationId shuffled(RelationId id, const std::vector<ColumnId>& key);
  // The same for whole relations, from one task that computes them all.
  std::vector<RelationId> stored_together(std::span<const RelationId> ids);
  // `id` must be in one task, because `reason`. Raises 0A000 if it is known to be too large.
  RelationId gathered(RelationId id, std::string_view reason);
  Error refusal(std::string_view name, std::string_view reason, double bytes) const;

  ChannelId channel_of(RelationId id);
  // One with the relation's columns and volume, and no source as yet.
  ChannelId add_channel(RelationId model);
  RelationId inlet(ChannelId channel, Delivery delivery);
  // Sends each row that the rule derives to the bucket that the expression gives.
  Outlet routed(Rule rule, Expr bucket, ChannelId channel);
  StageId add_stage(Stage stage);

  Plan& plan;
  Program& program;
  Volumes& volumes;
  const Limits& limits;

 private:
  std::optional<Inlet> inlet_of(RelationId id) const;
  // A stage with one outlet, which comes from `source`.
  void add_source(RelationId source, const Outlet& outlet);

  std::map<RelationId, Placement> placements_;
  std::map<RelationId, ChannelId> channels_;
  std::map<std::size_t, ChannelId> inputs_;
  std::map<Inlet, RelationId> inlets_;
  std::vector<Volume> channel_volumes_;
};

}  // namespace kleene::engine::inline datalog::cluster
