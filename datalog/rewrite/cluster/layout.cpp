#include "datalog/rewrite/cluster/layout.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/rewrite/cluster/building.h"
#include "values/error.h"

namespace kleene::engine::inline datalog::cluster {

namespace {

bool is_within(const std::vector<ColumnId>& some, std::span<const ColumnId> columns) {
  return !some.empty() && std::ranges::all_of(some, [&](ColumnId column) {
    return std::ranges::count(columns, column) > 0;
  });
}

}  // namespace

bool Placement::is_grouped_by(std::span<const ColumnId> columns) const {
  return is_whole || is_within(key, columns) || is_within(unique, columns);
}

bool Placement::is_keyed_within(std::span<const ColumnId> columns) const {
  return is_within(key, columns);
}

RelationId Layout::placed(RelationId id, Placement placement) {
  placements_[id] = std::move(placement);
  return id;
}

std::optional<Inlet> Layout::inlet_of(RelationId id) const {
  const auto* stored = program[id].as<Stored>();
  return stored != nullptr ? std::optional(plan.inlets.at(stored->name)) : std::nullopt;
}

bool Layout::is_broadcast(RelationId id) const {
  const std::optional<Inlet> inlet = inlet_of(id);
  return inlet && inlet->delivery == Delivery::broadcast;
}

bool Layout::is_small(RelationId id, double beside) {
  return volumes.is_bounded(id) &&
         (volumes.of(id).rows <= 1 || beside + volumes.bytes(id) <= limits.broadcast);
}

bool Layout::fits(const Placement& whole) {
  const std::vector<RelationId> held(whole.gathered.begin(), whole.gathered.end());
  return held.size() <= 1 || volumes.bytes(held) <= limits.task_input;
}

RelationId Layout::input(RelationId stored, std::size_t number, bool is_spread) {
  if (!inputs_.contains(number)) {
    const ChannelId channel = inputs_[number] = add_channel(stored);
    plan.channels[channel].input = number;
    const RelationId rows = inlet(channel, Delivery::any);
    add_source(rows, {rows, channel});
  }
  return inlet(inputs_[number],
               !is_spread && is_small(stored) ? Delivery::gathered : Delivery::any);
}

ChannelId Layout::add_channel(RelationId model) {
  channel_volumes_.push_back(volumes.of(model));
  plan.channels.push_back({program[model].name, program[model].columns, volumes.bytes(model)});
  return plan.channels.size() - 1;
}

RelationId Layout::inlet(ChannelId channel, Delivery delivery) {
  const Inlet wanted{channel, delivery};
  if (const auto found = inlets_.find(wanted); found != inlets_.end()) return found->second;
  const std::string name = fmt::format("{}.{}", channel, static_cast<int>(delivery));
  const RelationId id =
      program.add({plan.channels[channel].name, plan.channels[channel].columns, Stored{name}});
  plan.inlets[name] = wanted;
  volumes.set(id, channel_volumes_[channel]);
  Placement placement{delivery == Delivery::gathered || delivery == Delivery::broadcast};
  if (delivery == Delivery::gathered) placement.gathered = {id};
  return inlets_[wanted] = placed(id, std::move(placement));
}

StageId Layout::add_stage(Stage stage) {
  std::vector<Output> roots;
  roots.reserve(stage.outlets.size());
  for (const Outlet& outlet : stage.outlets) roots.push_back({outlet.relation});
  const std::vector<bool> needed = needed_by(program, roots);
  for (RelationId id = 0; id < needed.size(); ++id) {
    if (!needed[id]) continue;
    if (const std::optional<Inlet> inlet = inlet_of(id)) {
      stage.inlets.push_back(*inlet);
      if (inlet->delivery != Delivery::broadcast) stage.input_bytes += volumes.bytes(id);
    }
    const auto* derived = program[id].as<Derived>();
    stage.may_grow |=
        derived != nullptr && std::ranges::any_of(derived->rules, [&](const Rule& rule) {
          return std::ranges::count(rule.atoms, id, &Atom::relation) > 0;
        });
  }
  plan.stages.push_back(std::move(stage));
  return plan.stages.size() - 1;
}

void Layout::add_source(RelationId source, const Outlet& outlet) {
  const Placement& where = placement(source);
  const StageId stage = add_stage({program[source].name, {outlet}, where.is_whole, where.streamed});
  plan.channels[*outlet.channel].stage = stage;
}

Outlet Layout::routed(Rule rule, Expr bucket, ChannelId channel) {
  rule.head.push_back(std::move(bucket));
  return {add_defined(program, plan.channels[channel].name, std::move(rule)), channel, true};
}

ChannelId Layout::channel_of(RelationId id) {
  const std::optional<Inlet> read = inlet_of(id);
  if (read && read->delivery != Delivery::shuffled) return read->channel;
  if (!channels_.contains(id)) {
    const ChannelId channel = add_channel(id);
    add_source(id, {id, channel});
    channels_[id] = channel;
  }
  return channels_[id];
}

RelationId Layout::stored(RelationId id) { return inlet(channel_of(id), Delivery::any); }

RelationId Layout::broadcast(RelationId id) { return inlet(channel_of(id), Delivery::broadcast); }

RelationId Layout::gathered(RelationId id) {
  return placement(id).is_whole ? id : inlet(channel_of(id), Delivery::gathered);
}

RelationId Layout::shuffled(RelationId id, const std::vector<ColumnId>& key) {
  if (placement(id).key == key) return id;
  const ChannelId channel = add_channel(id);
  const Rule copy = copy_rule(program, id);
  add_source(id, routed(copy, bucket_expr(picked(copy.head, key)), channel));
  return placed(inlet(channel, Delivery::shuffled), {.key = key, .streamed = channel});
}

std::vector<RelationId> Layout::stored_together(std::span<const RelationId> ids) {
  Stage stage{.name = "outputs", .is_single = true};
  for (const RelationId id : ids) stage.outlets.push_back({id, add_channel(id)});
  const StageId added = add_stage(stage);
  std::vector<RelationId> inlets;
  for (const Outlet& outlet : stage.outlets) {
    plan.channels[*outlet.channel].stage = added;
    inlets.push_back(inlet(*outlet.channel, Delivery::any));
  }
  return inlets;
}

RelationId Layout::gathered(RelationId id, std::string_view reason) {
  if (placement(id).is_whole) return id;
  const double bytes = volumes.bytes(id);
  if (volumes.of(id).bound == Volume::Bound::about && bytes > limits.task_memory / 2) {
    throw refusal(program[id].name, reason, bytes);
  }
  if (!is_small(id)) {
    plan.notes.push_back(fmt::format("{}: gathered into one task, which it must fit, because {}",
                                     program[id].name, reason));
  }
  return gathered(id);
}

Error Layout::refusal(std::string_view name, std::string_view reason, double bytes) const {
  return Error(sqlstate::feature_not_supported,
               fmt::format("\"{}\" cannot be spread over tasks, because {}", name, reason))
      .with_detail(
          fmt::format("Nor does it fit one task: it reads about {}, and a task has {} in all.",
                      size_text(bytes), size_text(limits.task_memory)))
      .with_hint("Filter the input first, or give each task more memory.");
}

}  // namespace kleene::engine::inline datalog::cluster
