// The choice of strategy for a cluster. tests/cluster runs the plans.
#include <gmock/gmock.h>

#include "api/host.h"
#include "kleene/database.h"

namespace kleene::engine::host {
namespace {

using testing::HasSubstr;

// For a table edge(a, b) of so many rows, and tasks of a gigabyte. An error gives its text.
std::string cluster_plan(const std::string& text, double rows, bool is_datalog = false) {
  constexpr std::size_t gigabyte = std::size_t{1} << 30;
  Database database;
  Connection connection = database.connect();
  Owned<ArrowArrayStream> schema;
  connection.stream_arrow("SELECT 1::bigint AS a, 1::bigint AS b", {}, schema.get());
  ClusterSource source{.is_datalog = is_datalog, .text = text, .memory_limit = gigabyte};
  source.tables.push_back({"edge", std::move(schema)});
  try {
    ClusterJob job(std::move(source));
    job.plan({{rows, 0, {false, false}}}, gigabyte / 4.0, gigabyte / 4.0, 1);
    return job.description();
  } catch (const kleene::Error& error) {
    return error.sqlstate + " " + error.message;
  }
}

TEST(ClusterPlans, SliceAClosureWhileItsEdgesCanBeBroadcast) {
  const std::string closure = R"(
      WITH RECURSIVE t(a, b) AS (TABLE edge UNION SELECT t.a, e.b FROM t JOIN edge e ON e.a = t.b)
      TABLE t)";
  EXPECT_THAT(cluster_plan(closure, 1e6), HasSubstr("t: Sliced, because the step copies a"));
  EXPECT_THAT(cluster_plan(closure, 1e10), HasSubstr("t: Partitioned"));
}

TEST(ClusterPlans, ContractLabelsOnlyOverEdgesThatAreProvablySymmetric) {
  const auto labels = [](const std::string& other_way) {
    return "WITH RECURSIVE link(a, b) AS (TABLE edge UNION " + other_way + R"(),
        c(n, label) AS (SELECT a, a FROM link UNION SELECT b, label FROM c JOIN link ON a = n)
        SELECT n, min(label) FROM c GROUP BY n)";
  };
  EXPECT_THAT(cluster_plan(labels("SELECT b, a FROM edge"), 1e6), HasSubstr("c: Single"));
  EXPECT_THAT(cluster_plan(labels("SELECT b, a FROM edge"), 1e10), HasSubstr("c: Contracted"));
  EXPECT_THAT(cluster_plan(labels("SELECT b, a FROM edge WHERE a > 0"), 1e10),
              HasSubstr("c: Partitioned"));
}

TEST(ClusterPlans, ContractAnEquivalenceUnlessItsOwnRulesReadIt) {
  const std::string same = R"(.decl edge(a: number, b: number) .input edge
      .decl same(a: number, b: number) eqrel .output same  same(a, b) :- edge(a, b).)";
  EXPECT_THAT(cluster_plan(same, 1e10, true), HasSubstr("Contracted"));
  EXPECT_THAT(cluster_plan(same + " same(b, d) :- same(a, c), edge(a, b), edge(c, d).", 1e10, true),
              testing::AllOf(HasSubstr("0A000"), HasSubstr("its own rules read")));
}

}  // namespace
}  // namespace kleene::engine::host
