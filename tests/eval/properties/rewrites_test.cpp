// Rewrites keep a program's meaning. Both sides run on the reference evaluator.
#include <gtest/gtest.h>

#include "datalog/rewrite/rewrite.h"
#include "tests/eval/properties/random_program.h"

namespace kleene::engine {
namespace {

TEST(RandomPrograms, MeanTheSameAfterAnyChoiceOfRewrites) {
  Memory memory;
  Heap heap(memory);
  Context context(heap);
  test::for_each_seed(1500, [&](test::Chance& chance) {
    const RandomCase made = random_case(chance);
    const auto expected = reference_outputs(made.program, made.tables, 20'000);
    if (!expected) return false;
    RewriteOptions options;
    options.stored_rows = [&](const Stored& stored) { return made.tables.at(stored.name).size(); };
    options.disabled.emplace("sums");  // It sums in numerics, which the reference lacks.
    const std::size_t share_off = chance.pick({0, 0, 20});
    for (const std::string_view name : rewrite_names()) {
      if (chance.percent(share_off)) options.disabled.emplace(name);
    }
    Program rewritten = made.program;
    rewrite(rewritten, context, options);
    const auto actual = reference_outputs(rewritten, made.tables, 500'000);
    if (!actual) return false;
    EXPECT_EQ(*actual, *expected) << describe_case(made.program, made.tables) << "became\n"
                                  << describe_case(rewritten, {});
    return !expected->front().empty();
  });
}

}  // namespace
}  // namespace kleene::engine
