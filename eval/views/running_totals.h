// Keeps an aggregate current by adding rows to its groups' states and taking them back. When `min`
// or `max` loses its value, an ordered index gives the next. A group is read again only if another
// function cannot take a row back, or if it loses the last row that spells its key as its result
// does.
#pragma once

#include <vector>

#include <deque>
#include "eval/operators/aggregate_call.h"
#include "eval/views/backward_rule.h"
#include "eval/views/locate.h"
#include "eval/views/maintainer.h"
#include "eval/views/ordered_groups.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class RunningTotals final : public Maintainer {
 public:
  RunningTotals(ViewData& view, const Stratum& stratum);

  void build() override;
  void prepare() override;
  void repair() override;
  void mark(MarkValue mark) const override;

 private:
  struct Group {
    std::size_t rows = 0;
    std::size_t rows_spelled_so = 0;  // As in `spellings_`.
    bool is_touched = false;
    bool is_unsure = false;  // Its states must be made again from its rows.
    bool has_lost_extreme = false;
  };

  void make_callers();
  std::uint32_t* touch_groups(Batch rows);
  bool is_spelled_so(std::uint32_t group, Batch rows, std::size_t row) const;
  void add(Batch rows);
  void take_back(Batch rows);
  Word* state_of(std::size_t call, std::uint32_t group) {
    return &states_[call][group * callers_[call].accumulator().words];
  }
  OrderedGroups in_order_of(const AggregateCall& call) const;
  void find_extremes(Batch key, std::uint32_t group);
  void reread(const Table& groups);
  void restore_states();
  void publish();
  void drop_empty_groups();

  const Aggregate& aggregate_;
  std::vector<Type> input_types_;
  std::vector<ColumnId> spelled_keys_;
  std::vector<AggregateCaller> callers_;
  Locator results_;
  std::deque<BackwardRule>
      input_rules_;  // If the input is not stored, and groups may be read again.

  KeyMap keys_;
  RowBuffer spellings_;  // By group, its keys as its first row had them.
  Buffer<Group> groups_;
  std::vector<Buffer<Word>> states_;  // By call.
  Buffer<std::uint32_t> touched_;
};

}  // namespace kleene::engine::inline eval
