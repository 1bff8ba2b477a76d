// Cuts a program into stages that a cluster can run, each as many tasks on the one evaluator.
//
// A stage is a part of the program. It reads channels and writes channels, and the host moves their
// rows between tasks. A loop is a few stages that the host runs again and again. The same program,
// sizes and limits always give the same plan, so each task makes its own copy, and only rows
// travel.
//
// docs/architecture.md has the method, and docs/spark.md what it means to a user.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog::cluster {

using ChannelId = std::uint32_t;
using StageId = std::uint32_t;

// What has been measured of a Stored relation.
struct InputSize {
  std::string name;
  double rows = 0;
  double heap_bytes = 0;        // The total length of its texts, arrays and the like.
  std::vector<bool> has_nulls;  // By column.
};

// In bytes of rows, as a table holds them.
struct Limits {
  double task_memory = 0;
  double task_input = 0;  // The most that a task is meant to be given at once.
  double broadcast = 0;
  // How many times larger than estimated a join or a generator is taken to be. The host raises it
  // and plans again, if a broadcast proves too large.
  double growth = 1;

  // A broadcast that is chosen for want of any other way may be this large.
  double most_broadcast() const { return std::max(broadcast, double{1 << 20}); }
};

// How a stage's tasks get a channel's rows.
enum class Delivery : std::uint8_t {
  any,        // Each row goes to one task, and any share of the rows makes a run.
  shuffled,   // A run has whole buckets, of all the stage's shuffled channels together.
  gathered,   // The stage has one task and one run, even if there are no rows.
  broadcast,  // Every run has all the rows.
};

struct Inlet {
  ChannelId channel = 0;
  Delivery delivery = Delivery::any;

  auto operator<=>(const Inlet&) const = default;
};

struct Outlet {
  RelationId relation = 0;
  std::optional<ChannelId> channel;  // None for a result.
  bool is_routed = false;            // Its last column is the bucket, and is no part of the row.
};

// The parameters of a stage's program. The second is the bucket that a task of a loop holds.
inline constexpr std::size_t buckets_parameter = 0;
inline constexpr std::size_t own_bucket_parameter = 1;

struct Stage {
  std::string name;
  std::vector<Outlet> outlets;
  bool is_single = false;
  // A shuffled channel whose bucket may be cut into several runs, if each has the others' whole.
  // The outlets that do not read it wait for the last of those.
  std::optional<ChannelId> streamed;
  std::vector<Inlet> inlets;
  double input_bytes = 0;  // An estimate, without the broadcasts.
  bool may_grow = false;   // A run may need far more memory than its input does.
};

// What the rows of a loop's channel are.
enum class Purpose : std::uint8_t {
  none,
  seeds,     // From outside. With no row in any of these, the loop derives nothing.
  source,    // From outside, and to become a fixed channel.
  fixed,     // Routed once, and read in every round.
  message,   // Read in the next round only.
  state,     // Read in every later round.
  finished,  // Never read again by the loop.
  pointer,   // Read on the way back.
};

struct Channel {
  std::string name;
  std::vector<Field> columns;
  double bytes = 0;  // An estimate.
  // Where its rows come from. An input's stage only copies them, for when several stages want them.
  std::optional<std::size_t> input;
  std::optional<StageId> stage;
  std::optional<std::size_t> loop;
};

// See partitioned.h and contraction.h for the stages of each kind, in order.
struct Loop {
  enum class Kind : std::uint8_t { partitioned, contracted };

  Kind kind = Kind::partitioned;
  std::string name;
  std::vector<StageId> stages;
  std::map<ChannelId, Purpose> channels;
};

struct Result {
  StageId stage = 0;
  bool has_sort_key = false;  // A last column of bytes, by which the host must order the rows.
};

struct Plan {
  Program program;                      // The relations of all stages.
  std::map<std::string, Inlet> inlets;  // By the name of a Stored relation.
  std::vector<Channel> channels;
  std::vector<Stage> stages;  // Some may be of no use to any result.
  std::vector<Loop> loops;
  std::vector<Result> results;     // One for each output.
  std::vector<std::string> notes;  // The strategies and their reasons.

  // With an output for each of the stage's outlets.
  Program program_of(const Stage& stage) const;
};

// Raises 0A000 for a volatile function, whose rows a task could not give again.
void require_repeatable(const Program& program);

// `program` has been rewritten. Raises 0A000, with the reason, if a part of it can be neither
// spread nor fitted into one task.
Plan make_plan(Program program, Context& context, std::span<const InputSize> inputs,
               const Limits& limits);

}  // namespace kleene::engine::inline datalog::cluster
