#include "eval/operators/aggregate_call.h"

#include <algorithm>

#include "values/running_call.h"

namespace kleene::engine::inline eval {

Word AggregateCaller::reduce(Batch arguments, Scratch& scratch) const {
  if (call_.function->reduce != nullptr) {
    const Call call = on(arguments);
    const RunningCall running(call.context);
    return call_.function->reduce(call);
  }
  const Scratch::Scope scope(scratch);
  Word* state = scratch.take(accumulator().words);
  std::fill_n(state, accumulator().words, 0);
  add(arguments, state, scratch);
  return finish(state);
}

void AggregateCaller::add(Batch arguments, Word* state, Scratch& scratch) const {
  for (std::size_t first = 0; first < arguments.size; first += batch_capacity) {
    const Scratch::Scope scope(scratch);
    const std::size_t count = std::min(batch_capacity, arguments.size - first);
    accumulator().add(on(rows_within(arguments, types_.size(), first, count, scratch)), nullptr,
                      state);
  }
}

Batch AggregateCaller::arguments_in(Batch rows, Scratch& scratch) const {
  const auto** arguments = scratch.take<const Word*>(types_.size());
  for (std::size_t a = 0; a < types_.size(); ++a) arguments[a] = rows.columns[call_.arguments[a]];
  return {arguments, rows.size};
}

std::size_t AggregateCaller::filter(Batch rows, std::uint32_t* chosen) const {
  std::size_t count = 0;
  for (std::uint32_t row = 0; row < rows.size; ++row) {
    chosen[count] = row;
    count += !call_.filter || rows.columns[*call_.filter][row] == 1 ? 1 : 0;
  }
  return count;
}

Batch rows_within(Batch rows, std::size_t width, std::size_t first, std::size_t count,
                  Scratch& scratch) {
  const auto** columns = scratch.take<const Word*>(width);
  for (std::size_t c = 0; c < width; ++c) columns[c] = rows.columns[c] + first;
  return {columns, count};
}

}  // namespace kleene::engine::inline eval
