#include <gtest/gtest.h>

#include <algorithm>

#include "datalog/rewrite/laziness/lazy_program.h"
#include "datalog/rewrite/maintainable.h"
#include "eval/views/view.h"
#include "tests/eval/properties/engine_rig.h"

namespace kleene::engine {
namespace {

TableChange change_at_random(test::Chance& chance, const Tuple& nodes, Table& table) {
  TableChange change(table);
  const std::size_t share = chance.pick({0, 10, 10, 50});
  for (RowId row = 0; row < table.end(); ++row) {
    if (!table.is_live(row) || !chance.percent(share)) continue;
    table.remove(row);
    change.removed.push_back(row);
  }
  for (std::size_t rows = chance.below(4); rows > 0; --rows) {
    change.added.push_back(table.end());
    table.append_row(random_row(chance, nodes, table.width()));
  }
  return change;
}

void expect_difference(const RowBuffer& buffer, const Tuples& rows, const Tuples& without) {
  Tuples actual;
  buffer.for_each_batch([&](Batch batch) { append_tuples(batch, buffer.width(), actual); });
  std::ranges::sort(actual);
  Tuples expected;
  std::ranges::set_difference(rows, without, std::back_inserter(expected));
  EXPECT_EQ(actual, expected) << "in the feed";
}

TEST(RandomViews, MatchTheReferenceAfterEachChangeAndFeedTheDifference) {
  WorkerChoices workers;
  test::for_each_seed(500, [&](test::Chance& chance) {
    RandomCase made = random_case(chance);
    auto before = reference_outputs(made.program, made.tables, 5'000);
    if (!before) return false;
    EngineRig rig(chance, workers, made);
    View view("view",
              {made_lazy(std::make_shared<Program>(rig.program)), made_maintainable(rig.program)},
              rig.heap, rig.source());
    view.watch(0, true, rig.runtime);
    EXPECT_EQ(sorted_tuples(*view.table(0, rig.runtime)), before->front())
        << rig.describe(made.tables);
    bool differed = false;
    for (int step = 1; step <= 6 && !testing::Test::HasFailure(); ++step) {
      const std::string old_state = rig.describe(made.tables);
      std::vector<TableChange> changes;
      for (const auto& [name, table] : rig.tables) {
        if (chance.percent(60)) changes.push_back(change_at_random(chance, made.nodes, *table));
        made.tables[name] = sorted_tuples(*table);
      }
      const auto after = reference_outputs(made.program, made.tables, 10'000);
      if (!after) break;
      SCOPED_TRACE(old_state + "change " + std::to_string(step) + " gives\n" +
                   describe_case({}, made.tables));
      maintain_views(std::array{&view}, changes, rig.runtime);
      for (const auto& [name, table] : rig.tables) table->settle();
      for (std::size_t output = 0; output < after->size(); ++output) {
        EXPECT_EQ(sorted_tuples(*view.table(output, rig.runtime)), (*after)[output]);
      }
      const NetChange feed = view.take_change(0, rig.runtime);
      expect_difference(feed.added, after->front(), before->front());
      expect_difference(feed.removed, before->front(), after->front());
      differed = differed || after->front() != before->front();
      before = after;
    }
    return differed;
  });
}

}  // namespace
}  // namespace kleene::engine
