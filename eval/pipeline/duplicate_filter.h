// Drops rows that one thread has seen before, for as long as that saves more than it costs. It may
// let any duplicate through, but never drops a row's first occurrence.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "storage/sets/row_set.h"

namespace kleene::engine::inline eval {

class alignas(64) DuplicateFilter {
 public:
  // `saving` is the work spared by dropping a row, where checking one costs 1.
  DuplicateFilter(Memory& memory, std::size_t width, double saving, std::size_t most_rows)
      : seen_(memory, width), saving_(saving), most_rows_(most_rows) {}

  // Lists the rows to keep and counts them, or gives nothing to keep them all.
  std::optional<std::size_t> filter(Batch rows, std::uint32_t* kept);

  void clear();

 private:
  static constexpr std::size_t trial_rows = 32768;

  RowSet seen_;
  double saving_;
  std::size_t most_rows_;
  std::size_t checked_ = 0;  // In this trial.
  std::size_t dropped_ = 0;
  std::size_t pause_ = 0;  // Rows to pass unchecked before the next trial.
  std::size_t next_pause_ = trial_rows;
};

}  // namespace kleene::engine::inline eval
