#include "eval/recursion/strategy.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace kleene::engine::inline eval {
namespace {

using Renumber = RecursionStrategy::Renumber;

// Renumbering starts once the rows so far would pay for copying the inputs. Seeds count for more,
// since slices start from them and never come back to ask again.
Renumber when_to_renumber(const RecursionShape& shape, const RecursionProgress& progress,
                          const EvalOptions& options) {
  if (!options.renumbering || !progress.may_renumber) return Renumber::no;
  if (progress.reader_drops_partitions) return Renumber::no;
  if (!shape.keeps_sets || !shape.only_grows || shape.reads_whole_rounds) return Renumber::no;
  if (4 * progress.rows < options.parallel_rows) return Renumber::not_yet;
  if (!progress.rows_to_renumber) return Renumber::examine;
  const std::size_t worth = progress.rows * (progress.rounds == 1 ? 8 : 1);
  return worth < *progress.rows_to_renumber ? Renumber::not_yet : Renumber::now;
}

}  // namespace

RecursionStrategy choose_strategy(const RecursionShape& shape, const RecursionProgress& progress,
                                  const EvalOptions& options) {
  using enum RecursionStrategy::Method;
  if (progress.reader_is_limited) return {under_limit, "its reader may stop early"};
  const auto choose = [&](RecursionStrategy::Method method, std::string_view reason) {
    return RecursionStrategy{method, reason, when_to_renumber(shape, progress, options)};
  };

  // Slices and depth first let the parts of a recursion that never meet run to their ends apart,
  // each in one core's cache. First, what rules out both.
  if (!options.slices) return choose(rounds, "enable_slices is off");
  if (!shape.is_one_relation) return choose(rounds, "several relations read each other");
  if (shape.reads_whole_rounds) return choose(rounds, "the step sees each round as a whole");
  if (!shape.is_linear) return choose(rounds, "a rule joins new rows with old ones");
  if (shape.is_volatile) return choose(rounds, "the step is volatile");
  if (shape.has_size_limit) return choose(rounds, "it stops at a size limit");
  if (shape.order_is_seen) return choose(rounds, "the order of its rows can be seen");

  const bool may_leave_rounds =
      progress.has_reader && !progress.reader_drops_partitions && options.max_rounds == 0;
  if (shape.keeps_sets && shape.only_grows && may_leave_rounds && progress.rounds > 1 &&
      progress.new_rows >= 512 * options.parallel_rows &&
      when_to_renumber(shape, progress, options) == Renumber::no) {
    return choose(newest_first, "its rounds are too large to store, and their order is not seen");
  }
  if (shape.keeps_bags && progress.rows_merge && progress.rounds > 1) {
    return choose(rounds, "the rows of a round merge");
  }
  if (shape.keeps_bags && progress.new_rows >= options.parallel_rows &&
      progress.reader_is_concurrent && may_leave_rounds) {
    return choose(depth_first, "it keeps duplicates, and its reader takes rows in any order");
  }
  // A keyed relation holds most of its seeds back, so they cannot be counted yet.
  const bool has_few_seeds =
      shape.only_grows && progress.new_rows < least_slices(progress.threads, options);
  if (progress.rounds > 1 || has_few_seeds) return choose(rounds, "it starts from few rows");
  if (progress.has_too_few_slices) {
    return choose(rounds, "no column that the step copies has many values");
  }
  return choose(slices, "the step copies a column, and rows that differ in it never meet");
}

std::size_t least_slices(std::size_t threads, const EvalOptions& options) {
  return std::min(std::max<std::size_t>(32, 4 * threads), options.parallel_rows + 1);
}

std::string describe(const RecursionStrategy& strategy) {
  constexpr std::array<std::string_view, 5> names = {
      "by rounds", "by rounds, under a limit", "in slices", "depth first", "newest rows first"};
  return fmt::format("runs {}, because {}", names[static_cast<std::size_t>(strategy.method)],
                     strategy.reason);
}

}  // namespace kleene::engine::inline eval
