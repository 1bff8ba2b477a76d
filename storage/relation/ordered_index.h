// A table's row ids in the order of some of its columns, ties in the order of the table.
//
// It is a log-structured merge tree of sorted runs. Appended rows become a new run, which merges
// into the one before it once it has an eighth of its size. So there are few runs, and a reader
// searches each. They may hold removed rows.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "storage/relation/row_order.h"
#include "storage/threads/work.h"

namespace kleene::engine::inline storage {

// The greatest or the least value of one column in each block of a run, in each block of those
// blocks, and so on. It finds the intervals that hold a point, as an interval tree does.
class RunExtremes {
 public:
  // The extreme is the last value in the order of `key`, whose NULLs must come last.
  RunExtremes(const Table& table, std::span<const RowId> run, SortKey key);

  // The first place from `begin` on whose value does not come before `bound`; at most `end`.
  std::size_t skip(std::size_t begin, std::size_t end, Word bound) const;

 private:
  static constexpr int block_bits = 3;

  Word extreme(std::size_t level, std::size_t block) const {
    return level == 0 ? table_.at(run_[block], key_.column) : levels_[level - 1][block];
  }
  bool precedes(Word left, Word right) const {
    return compare_in_order(table_.heap(), table_.types()[key_.column], key_, left, right) < 0;
  }

  const Table& table_;
  std::span<const RowId> run_;
  SortKey key_;
  std::vector<Buffer<Word>> levels_;
};

class OrderedIndex {
 public:
  // It starts as a copy of `model`, if there is one. That must have the same keys.
  OrderedIndex(const Table& table, IndexOrder order, const OrderedIndex* model);

  const IndexOrder& order() const { return order_; }

  // Older rows are in earlier runs. These are valid until `catch_up` next finds new rows.
  std::size_t runs() const { return runs_.size(); }
  std::span<const RowId> run(std::size_t index) const { return runs_[index].rows; }
  const RunExtremes& extremes(std::size_t run) const { return *runs_[run].extremes; }

  bool is_current() const;
  // Takes in the rows appended since the last call. If it throws, the index is unusable.
  void catch_up(const Work& work);

  // A reader says how many removed rows it had to pass. In time, that pays for dropping them.
  void count_skipped(std::size_t rows) const {
    skipped_.fetch_add(rows, std::memory_order_relaxed);
  }
  void settle() noexcept;

  // Follows the table as it closes its gaps: row `first + i` becomes `ids[i]`, or is `gone`.
  static constexpr RowId gone = ~RowId{0};
  void renumber(RowId first, std::span<const RowId> ids) noexcept;

 private:
  struct Run {
    Buffer<RowId> rows;
    RowId end = 0;  // Its rows are before this one.
    std::optional<RunExtremes> extremes;
  };

  RowOrder row_order() const { return {table_, table_.types(), order_.keys}; }
  void merge_last_runs(const Context& context);

  const Table& table_;
  IndexOrder order_;
  std::vector<Run> runs_;
  RowId end_ = 0;
  mutable std::atomic<std::size_t> skipped_ = 0;
};

}  // namespace kleene::engine::inline storage
