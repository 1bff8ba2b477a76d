// Keeps the best value per key, and passes on only improvements.
//
// An improvement waits until it is among the best that are waiting. Most keys then enter the table
// once, with their final value, as in Dijkstra's algorithm, yet rounds are large enough to batch.
// The waiting improvements lie in a stack of piles, each better than those below it; the top pile
// is split as quicksort would split it, until it is the size of a round.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "eval/stores/store.h"
#include "eval/stores/value_order.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class BestStore final : public Store {
 public:
  BestStore(const Relation& relation, Runtime& runtime, bool best_first);

  void take(Batch rows, std::size_t worker) override;
  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override;
  std::size_t screen(Batch rows, std::uint32_t* chosen, std::size_t worker) const override;

 private:
  static constexpr RowId no_row = ~RowId{0};

  // Stale once its key has a better value.
  struct Improvement {
    Word value;
    std::uint32_t key;
  };

  struct Pile {
    Word bound;  // Its values are better than this. The bottom pile has no bound.
    Buffer<Improvement> improvements;
  };

  void release() override;
  void release_all() override;
  void forget_rows() override;
  bool is_past_goal(Word value) const { return goal_value_ && order_.better(*goal_value_, value); }
  bool wins_tie(Batch rows, std::size_t row, std::uint32_t key) const;
  void wait(Improvement improvement);
  void release_top_pile(bool in_part);
  bool split_top_pile();
  void enter(std::span<const Improvement> improvements);
  void find_rows();

  Best best_;
  ColumnId value_column_;
  std::vector<ColumnId> key_columns_;
  ValueOrder order_;
  bool may_reorder_;

  KeyMap keys_;
  // By key, the row that brought its value, if it has a payload or equal keys can differ in their
  // words.
  std::optional<RowBuffer> witnesses_;
  Buffer<Word> values_;      // By key.
  Buffer<RowId> rows_;       // By key, its row in the table.
  Buffer<bool> is_waiting_;  // By key, if ties are ordered.
  std::optional<Word> goal_value_;

  std::vector<Pile> piles_;
  RowBuffer entering_;
  bool best_first_;
  std::optional<Word> round_best_;
  std::size_t round_size_ = 0;
  // Since `round_size_` last changed: rows entered, and how many of them replaced another.
  std::size_t entered_ = 0;
  std::size_t replaced_ = 0;
};

}  // namespace kleene::engine::inline eval
