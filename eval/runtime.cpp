#include "eval/runtime.h"

#include <algorithm>

namespace kleene::engine {

Runtime::Wave Runtime::lend_wave(std::size_t buffers, std::size_t width) {
  const auto is_spare = [](const Wave& wave) { return wave.use_count() == 1; };
  for (const Wave& wave : waves_) {
    if (is_spare(wave) && wave->size() == buffers && wave->front().width() == width) return wave;
  }
  if (waves_.size() >= 3) std::erase_if(waves_, is_spare);
  const Wave wave = std::make_shared<std::vector<RowBuffer>>();
  for (std::size_t i = 0; i < buffers; ++i) wave->emplace_back(memory(), width);
  return waves_.emplace_back(wave);
}

}  // namespace kleene::engine
