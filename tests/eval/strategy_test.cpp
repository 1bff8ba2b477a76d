#include "eval/recursion/strategy.h"

#include <gtest/gtest.h>

namespace kleene::engine {
namespace {

using enum RecursionStrategy::Method;

RecursionStrategy::Method method_for(const RecursionShape& shape,
                                     const RecursionProgress& progress) {
  return choose_strategy(shape, progress, {.renumbering = false}).method;
}

TEST(Strategy, SlicesNeedManySeedsAndALinearStep) {
  const RecursionShape set{.keeps_bags = false};
  EXPECT_EQ(method_for(set, {.rounds = 1, .new_rows = 1000}), slices);
  EXPECT_EQ(method_for(set, {.rounds = 1, .new_rows = 3}), rounds);
  EXPECT_EQ(method_for(set, {.rounds = 1, .new_rows = 1000, .has_too_few_slices = true}), rounds);
  EXPECT_EQ(method_for({.is_linear = false}, {.rounds = 1, .new_rows = 1000}), rounds);
  EXPECT_EQ(method_for(set, {.rounds = 1, .new_rows = 1000, .reader_is_limited = true}),
            under_limit);
}

TEST(Strategy, LargeRoundsAreNotStoredUnlessTheirOrderIsSeenOrTheirRowsMerge) {
  RecursionProgress progress{
      .rounds = 5, .new_rows = 10'000'000, .has_reader = true, .reader_is_concurrent = true};
  EXPECT_EQ(method_for({.keeps_sets = false}, progress), depth_first);
  EXPECT_EQ(method_for({.keeps_bags = false}, progress), newest_first);
  EXPECT_EQ(method_for({.keeps_sets = false, .order_is_seen = true}, progress), rounds);
  progress.rows_merge = true;
  EXPECT_EQ(method_for({.keeps_sets = false}, progress), rounds);
}

}  // namespace
}  // namespace kleene::engine
