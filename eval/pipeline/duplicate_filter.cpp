#include "eval/pipeline/duplicate_filter.h"

#include <algorithm>

namespace kleene::engine::inline eval {

std::optional<std::size_t> DuplicateFilter::filter(Batch rows, std::uint32_t* kept) {
  if (pause_ > 0) {
    pause_ -= std::min(pause_, rows.size);
    return std::nullopt;
  }
  const std::size_t count = seen_.insert(rows, kept);
  checked_ += rows.size;
  dropped_ += rows.size - count;
  if (checked_ >= trial_rows) {
    const bool pays = dropped_ * saving_ >= checked_ * seen_.insertion_cost();
    if (dropped_ * saving_ < checked_) {
      pause_ = next_pause_;
      next_pause_ = std::min(next_pause_ * 2, trial_rows * 64);
    } else {
      next_pause_ = std::max(next_pause_ / 2, trial_rows / 4);
    }
    checked_ = dropped_ = 0;
    if (seen_.size() > most_rows_ || !pays) seen_.clear();
  }
  return count;
}

void DuplicateFilter::clear() {
  if (seen_.size() > 0) seen_.clear();
}

}  // namespace kleene::engine::inline eval
