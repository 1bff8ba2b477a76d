// Ways of asking one question that must give one answer.
#include <gtest/gtest.h>

#include "datalog/rewrite/rewrite.h"
#include "kleene/datalog.h"
#include "tests/sql/properties/random_query.h"
#include "tests/sql/properties/random_rules.h"

namespace kleene::test {
namespace {

void switch_rewrites(Connection& connection, const std::function<bool()>& is_on) {
  for (const std::string_view name : engine::rewrite_names()) {
    connection.execute("SET enable_" + std::string(name) + (is_on() ? " = on" : " = off"));
  }
}

TEST(RandomQueries, GiveTheSameRowsWithAnyRewritesOnOrOff) {
  std::string explained;
  for_each_seed(1000, [&](Chance& chance) {
    RandomGraph graph(chance, chance.percent(50));
    const std::string query = graph.recursive_query();
    SCOPED_TRACE(graph.setup() + query);
    const std::vector<std::string> rewritten = sorted_lines(graph.connection.execute(query));
    for (const Row line : graph.connection.execute("EXPLAIN " + query)) {
      if (line.text(0).starts_with("// ")) explained += line.text(0);
    }
    switch_rewrites(graph.connection, [] { return false; });
    const std::vector<std::string> as_written = sorted_lines(graph.connection.execute(query));
    EXPECT_EQ(rewritten, as_written);
    switch_rewrites(graph.connection, [&] { return chance.percent(80); });
    EXPECT_EQ(sorted_lines(graph.connection.execute(query)), as_written)
        << "with some rewrites off";
    return !as_written.empty();
  });
  if (std::getenv("KLEENE_SEEDS") != nullptr) return;
  for (const char* note : {"moves into", "stays outside", "runs as a set", "visits each node once",
                           "starts only from", "is searched backwards", "keeps only what leads"}) {
    EXPECT_NE(explained.find(note), std::string::npos) << "No query was explained with: " << note;
  }
}

TEST(RandomRules, GiveTheSameRowsAsSqlAndAsDatalog) {
  for_each_seed(300, [](Chance& chance) {
    RandomGraph graph(chance, false);
    const TwinRules twins = random_twin_rules(chance);
    SCOPED_TRACE(graph.setup() + twins.datalog + twins.sql);
    DatalogProgram program = DatalogProgram::from_text(twins.datalog);
    for (const Row row : graph.connection.execute("TABLE e")) {
      program.add_fact("e", {row.value(0), row.value(1), row.value(2)});
    }
    for (const Row row : graph.connection.execute("TABLE few")) {
      program.add_fact("few", {row.value(0)});
    }
    const std::vector<std::string> rows = sorted_lines(program.evaluate().at("answer"));
    EXPECT_EQ(sorted_lines(graph.connection.execute(twins.sql)), rows);
    switch_rewrites(graph.connection, [] { return false; });
    EXPECT_EQ(sorted_lines(graph.connection.execute(twins.sql)), rows) << "with rewrites off";
    return !rows.empty();
  });
}

}  // namespace
}  // namespace kleene::test
