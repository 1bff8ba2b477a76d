#include "eval/pipeline/result_cache.h"

#include <bit>

namespace kleene::engine::inline eval {

void ResultCache::reset(std::size_t values) {
  values_ = values;
  rows_seen_ = 0;
  slots_.recycle();
}

ResultCache::Slot& ResultCache::slot_for(Word argument) {
  // Handles and keys mostly lie close together, and then they never collide.
  const auto bits = static_cast<std::uint64_t>(argument);
  const std::uint64_t spread = bits + hash_word(static_cast<Word>(bits >> 20));
  return slots_[spread & (slots_.size() - 1)];
}

const Word* ResultCache::evaluate(Batch rows, Context& context, Scratch& scratch) {
  // Beyond this, a look-up would miss the processor's caches.
  constexpr std::size_t most_values = std::size_t{1} << 17;
  // A collection may give a handle to another value.
  if (collections_ != context.heap.collections()) reset(values_);
  collections_ = context.heap.collections();
  rows_seen_ += rows.size;
  if (values_ > most_values || rows_seen_ <= 2 * values_) {
    return datalog::evaluate(expr_, rows, context, scratch);
  }
  if (slots_.empty()) slots_.assign(std::bit_ceil(values_ + values_ / 2 + 1), Slot{});
  const Word* const arguments = rows.columns[variable_];
  Word* const results = scratch.take(rows.size);
  auto* const missed = scratch.take<std::uint32_t>(rows.size);
  auto* const slots = scratch.take<Slot*>(rows.size);
  for (std::size_t row = 0; row < rows.size; ++row) {
    slots[row] = &slot_for(arguments[row]);
    __builtin_prefetch(slots[row]);
  }
  std::size_t misses = 0;
  for (std::uint32_t row = 0; row < rows.size; ++row) {
    const Slot& slot = *slots[row];
    results[row] = slot.result;
    missed[misses] = row;
    misses += slot.argument != arguments[row] || arguments[row] == null_word ? 1 : 0;
  }
  if (misses == 0) return results;
  const Word* computed = evaluate_chosen(expr_, rows.columns, {missed, misses}, context, scratch);
  for (const std::uint32_t row : std::span(missed, misses)) {
    results[row] = *computed++;
    *slots[row] = {arguments[row], results[row]};
  }
  return results;
}

}  // namespace kleene::engine::inline eval
