#include "eval/runtime/runtime.h"

#include <algorithm>

namespace kleene::engine::inline eval {

Runtime::Wave Runtime::lend_wave(std::size_t buffers, std::size_t width) {
  const auto is_spare = [](const Wave& wave) { return wave.use_count() == 1; };
  auto found = std::ranges::find_if(waves_, [&](const Wave& wave) {
    return is_spare(wave) && !wave->empty() && wave->front().width() == width;
  });
  if (found == waves_.end()) {
    if (waves_.size() >= 4) std::erase_if(waves_, is_spare);
    found = waves_.insert(waves_.end(), std::make_shared<std::vector<RowBuffer>>());
  }
  while ((*found)->size() < buffers) (*found)->emplace_back(memory(), width);
  return *found;
}

std::size_t Runtime::handled_rows() const {
  std::size_t rows = 0;
  for (const WorkerScratch& worker : scratch_) rows += worker.handled_rows;
  return rows;
}

}  // namespace kleene::engine::inline eval
