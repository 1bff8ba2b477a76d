#include "eval/evaluation.h"

#include <gtest/gtest.h>

#include <algorithm>

#include <set>
#include "datalog/rewrite/laziness/lazy_program.h"
#include "tests/eval/properties/engine_rig.h"

namespace kleene::engine {
namespace {

Tuples streamed_tuples(Evaluation& evaluation, const Program& program, std::size_t output) {
  const std::size_t width = program[program.outputs[output].relation].columns.size();
  Tuples rows;
  evaluation.stream(output, [&](Batch batch) { append_tuples(batch, width, rows); });
  std::ranges::sort(rows);
  return rows;
}

TEST(RandomPrograms, GiveTheReferenceRowsUnderAnyOptionsAndAgainAfterAReset) {
  WorkerChoices workers;
  test::for_each_seed(1500, [&](test::Chance& chance) {
    RandomCase made = random_case(chance);
    EngineRig rig(chance, workers, made);
    const std::shared_ptr<const Program> program = std::make_shared<Program>(rig.program);
    Evaluation evaluation(rig.runtime.options.laziness ? made_lazy(program) : program, rig.runtime,
                          rig.source());
    bool had_rows = false;
    for (int run = 1; run <= 2 && !testing::Test::HasFailure(); ++run) {
      const auto expected = reference_outputs(made.program, made.tables, 20'000);
      if (!expected) break;
      SCOPED_TRACE("run " + std::to_string(run) + ", " + rig.describe(made.tables));
      for (std::size_t output = 0; output < expected->size(); ++output) {
        EXPECT_EQ(chance.percent(50) ? sorted_tuples(*evaluation.result(output))
                                     : streamed_tuples(evaluation, rig.program, output),
                  (*expected)[output]);
      }
      had_rows = had_rows || !expected->front().empty();
      evaluation.reset();
      for (auto& [name, rows] : made.tables) {
        rows.push_back(random_row(chance, made.nodes, rows[0].size()));
        rig.tables[name]->append_row(rows.back());
      }
    }
    return had_rows;
  });
}

TEST(RandomPrograms, ReadNoTableAgainOnceItsLastReaderIsDone) {
  WorkerChoices workers;
  test::for_each_seed(500, [&](test::Chance& chance) {
    const RandomCase made = random_case(chance);
    EngineRig rig(chance, workers, made);
    const auto expected = reference_outputs(made.program, made.tables, 20'000);
    if (!expected) return false;
    SCOPED_TRACE(rig.describe(made.tables));
    drop_unread(rig.program);  // As the rewrites do. A reader that never runs is never done.
    std::set<const Stored*> asked;
    Evaluation evaluation(made_lazy(std::make_shared<Program>(rig.program)), rig.runtime,
                          [&](const Stored& stored) {
                            EXPECT_TRUE(asked.insert(&stored).second);
                            return rig.tables.at(stored.name);
                          });
    evaluation.deliver_all([&](std::size_t output, const Table& rows) {
      EXPECT_EQ(sorted_tuples(rows), (*expected)[output]);
    });
    for (const auto& [name, table] : rig.tables) EXPECT_EQ(table.use_count(), 1) << name;
    return !expected->front().empty();
  });
}

}  // namespace
}  // namespace kleene::engine
