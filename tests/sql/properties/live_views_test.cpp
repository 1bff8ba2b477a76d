// Materialized views under random changes, commits and rollbacks, against recomputation.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/sql/properties/random_query.h"
#include "tests/sql/properties/random_rules.h"

namespace kleene::test {
namespace {

using Lines = std::vector<std::string>;

Lines lines_without(const Lines& lines, const Lines& others) {
  Lines difference;
  std::ranges::set_difference(lines, others, std::back_inserter(difference));
  return difference;
}

std::string next_statement(Chance& chance, RandomGraph& graph) {
  if (chance.percent(75)) return graph.change();
  if (graph.connection.transaction_state() == TransactionState::none) {
    return "BEGIN; SAVEPOINT mark";
  }
  return chance.pick({"COMMIT", "COMMIT", "ROLLBACK", "ROLLBACK TO mark", "SAVEPOINT mark"});
}

// The view `answer` must hold the rows of `query`. Returns whether a commit changed them.
bool follows_changes(Chance& chance, RandomGraph& graph, const std::string& query) {
  Connection& connection = graph.connection;
  connection.execute("CREATE MATERIALIZED VIEW summary AS SELECT count(*) FROM answer");
  Lines added;
  Lines removed;
  const Subscription subscription = connection.subscribe("answer", [&](const Change& change) {
    added = sorted_lines(change.added);
    removed = sorted_lines(change.removed);
  });
  Lines committed = sorted_lines(connection.execute(query));
  bool changed = false;
  std::string history;
  for (int step = 0; step < 12 && !testing::Test::HasFailure(); ++step) {
    const std::string statement = next_statement(chance, graph);
    history += statement + ";\n";
    SCOPED_TRACE(history);
    connection.execute(statement);
    const Lines expected = sorted_lines(connection.execute(query));
    EXPECT_EQ(sorted_lines(connection.execute("TABLE answer")), expected);
    EXPECT_EQ(connection.execute("TABLE summary")[0].integer(0), std::ssize(expected));
    const Lines before = committed;
    if (connection.transaction_state() == TransactionState::none) committed = expected;
    EXPECT_EQ(std::exchange(added, {}), lines_without(committed, before));
    EXPECT_EQ(std::exchange(removed, {}), lines_without(before, committed));
    changed = changed || committed != before;
  }
  return changed;
}

TEST(RandomViews, MatchTheirQueriesAndFeedTheDifference) {
  for_each_seed(300, [](Chance& chance) {
    RandomGraph graph(chance, chance.percent(50));
    const std::string query = graph.recursive_query();
    SCOPED_TRACE(graph.setup() + query);
    graph.connection.execute("CREATE MATERIALIZED VIEW answer AS " + query);
    return follows_changes(chance, graph, query);
  });
}

TEST(RandomDatalogViews, MatchTheSameRulesInSqlAndFeedTheDifference) {
  for_each_seed(150, [](Chance& chance) {
    RandomGraph graph(chance, false);
    const TwinRules twins = random_twin_rules(chance);
    SCOPED_TRACE(graph.setup() + twins.datalog);
    graph.connection.load_datalog("rules", twins.datalog);
    return follows_changes(chance, graph, twins.sql);
  });
}

}  // namespace
}  // namespace kleene::test
