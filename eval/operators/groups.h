// The groups of an Aggregate, as one thread gathers them.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "eval/operators/aggregate_call.h"
#include "eval/pipeline/sink.h"
#include "storage/sets/key_map.h"
#include "storage/sets/row_set.h"

namespace kleene::engine::inline eval {

class alignas(64) Groups {
 public:
  // `input` must outlive it.
  Groups(const Aggregate& aggregate, std::span<const Type> input, Runtime& runtime);

  // Whether threads can gather groups separately and then merge them.
  static bool can_merge(const Aggregate& aggregate, const Relation& input);

  std::size_t size() const { return aggregate_.keys.empty() ? 1 : keys_.size(); }

  void add(Batch rows, std::size_t worker);
  // The groups' numbers, dealt into so many parts by the hashes of their keys.
  std::vector<Buffer<std::uint32_t>> deal(std::size_t parts) const;
  // Takes in those of the other's groups.
  void merge(const Groups& other, std::span<const std::uint32_t> groups, std::size_t worker);
  // Sends a row per group. To sort the rows that it has kept, it uses `workers`.
  void send(const Outlet& outlet, Workers& workers);
  bool mark(MarkValue mark) const;

 private:
  // A call with a state of fixed size adds rows as they come. One that needs them all at once, or
  // sorted, keeps them: first the group, then the arguments, then the sort keys.
  struct CallState {
    AggregateCaller caller;
    Buffer<Word> states;  // Or, once kept rows are reduced, the results.
    std::unique_ptr<Table> kept;
    std::optional<RowSet> seen;  // For DISTINCT: the group and the arguments.
  };

  void make_states();
  void add_to(CallState& call, Batch rows, const std::uint32_t* groups, Scratch& scratch);
  std::size_t drop_repeats(CallState& call, Batch rows, const std::uint32_t* groups,
                           std::span<std::uint32_t> chosen, Scratch& scratch);
  void reduce_kept_rows(CallState& call, Scratch& scratch, Workers& workers);

  const Aggregate& aggregate_;
  std::span<const Type> input_;
  Runtime& runtime_;
  KeyMap keys_;
  std::optional<RowBuffer>
      spellings_;  // Each group's first keys, if equal keys can differ in them.
  std::vector<CallState> calls_;
};

}  // namespace kleene::engine::inline eval
