// What EXPLAIN shows of each rewrite. That they keep the rows is for cases/ and properties/.
#include <gmock/gmock.h>

#include <string>

#include "kleene/database.h"

namespace kleene::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

class Explain : public testing::Test {
 protected:
  Explain() {
    connection.execute(R"(
        CREATE TABLE e (a int, b int, w int);
        INSERT INTO e SELECT i, i + 1, 1 FROM generate_series(1, 1000) i;
        CREATE TABLE few (x int);
        CREATE RECURSIVE VIEW t(a, b) AS
          SELECT a, b FROM e UNION SELECT t.a, e.b FROM t JOIN e ON e.a = t.b;
        CREATE RECURSIVE VIEW p(s, n, d) AS
          SELECT a, b, w FROM e UNION ALL SELECT s, b, d + w FROM p JOIN e ON a = n;
        CREATE RECURSIVE VIEW route(n, d, path) AS
          SELECT 1, 0, ARRAY[1] UNION ALL
          SELECT b, d + w, path || b FROM route JOIN e ON a = n WHERE b <> ALL (path);)");
  }

  std::string explain(const std::string& query) {
    std::string text;
    for (const Row line : connection.execute("EXPLAIN " + query)) text += line.text(0) + "\n";
    return text;
  }

  Connection connection = Database().connect();
};

struct Shown {
  const char* rewrite;
  const char* query;
  const char* text;
};

constexpr Shown shown_rewrites[] = {
    {"unify", "TABLE t", "t(a, b2) :- t(a, b), e(b, b2, _), b is not null."},
    {"feedback", "TABLE t", ":- t(a, b), e("},
    {"constants", "SELECT a + 2 * 3 FROM e", "a + 6"},
    {"fold", "WITH q AS (SELECT a FROM e WHERE w > 0) SELECT * FROM q, few", "CTE q is folded"},
    {"fold", "WITH q AS NOT MATERIALIZED (SELECT a + 1 FROM e) SELECT * FROM q, q r",
     "CTE q is folded"},
    {"prune", "SELECT a FROM (SELECT a, sum(w) FROM e GROUP BY a) q", "_groups(a) :-"},
    {"filters", "SELECT * FROM (SELECT a, sum(w) FROM e GROUP BY a) q WHERE a = 7",
     "e(a, _, w), a == 7"},
    {"detach", "SELECT DISTINCT a FROM e, few WHERE x > 0", "_if"},
    {"hoist", "SELECT count(*) FROM e JOIN few ON a + 1 = x * 2", "e_keyed"},
    {"hoist", "SELECT * FROM generate_series(1, 9) x JOIN generate_series(1, 9) y ON x = y",
     ".decl generate_series("},
    {"disjunctions", "SELECT w FROM e JOIN few ON a = x OR b = x", "few(b)"},
    {"copies", "SELECT count(*) FROM t", "count()) :- t(a, b)."},
    {"linearize",
     "WITH RECURSIVE c(a, b) AS (SELECT a, b FROM e UNION SELECT x.a, y.b FROM c x, c y "
     "WHERE x.b = y.a) TABLE c",
     "linearize: c grows"},
    {"demand", "SELECT * FROM t WHERE a < 7", "demand: t starts only from rows that pass"},
    {"demand", "SELECT * FROM t JOIN few ON x = a",
     "demand: t starts only from the wanted values of a"},
    {"demand", "SELECT * FROM t WHERE b = 7", "demand: t is searched backwards"},
    {"demand", "SELECT * FROM t WHERE b IN (7, 8)", "demand: t is searched backwards"},
    {"demand", "SELECT * FROM t WHERE b IN (SELECT x FROM few)", "demand: t is searched backwards"},
    {"demand", "SELECT * FROM t WHERE b = (SELECT max(x) FROM few)",
     "demand: t is searched backwards"},
    {"demand", "SELECT x, (SELECT count(*) FROM t WHERE a = x) FROM few", "demand: t starts only"},
    {"demand", "SELECT * FROM few LEFT JOIN t ON b = x", "demand: t is searched backwards"},
    {"demand", "SELECT * FROM p WHERE n = 7", "demand: p keeps only what leads to"},
    {"demand", "SELECT * FROM (SELECT s, n, min(d) FROM p GROUP BY s, n) m JOIN few ON x = s",
     "demand: p starts only"},
    {"demand", "SELECT s, min(d) FROM p WHERE n = 7 GROUP BY s", "demand: p is searched backwards"},
    {"demand", "SELECT * FROM t JOIN e ON e.a = t.a WHERE w > 1", "demand: t starts only"},
    {"visit_once", "SELECT DISTINCT n FROM p", "visit_once: p drops the columns"},
    {"visit_once", "SELECT * FROM few WHERE x IN (SELECT n FROM p)", "visit_once: p runs as a set"},
    {"visit_once",
     "WITH RECURSIVE r(n) AS (SELECT 0 UNION ALL SELECT DISTINCT b FROM r JOIN e ON a = n) "
     "SELECT DISTINCT n FROM r",
     "visit_once: r runs as a set"},
    {"path_guards",
     "WITH RECURSIVE r(n, path) AS (SELECT b, ARRAY[a, b] FROM e UNION ALL SELECT b, path || "
     "ARRAY[b] "
     "FROM r JOIN e ON a = n WHERE NOT path @> ARRAY[b]) SELECT DISTINCT n FROM r",
     "r(n: integer, origin: integer) set"},
    {"path_guards",
     "WITH RECURSIVE r(n) AS (SELECT 0 UNION ALL SELECT b FROM r JOIN e ON a = n) "
     "CYCLE n SET seen USING path SELECT DISTINCT n FROM r",
     "path_guards: r visits each node once"},
    {"min_max", "SELECT n, min(d) FROM p GROUP BY n", "min_max: min(d) moves into p"},
    {"min_max", "SELECT DISTINCT ON (n) n, d FROM p ORDER BY n, d", "min_max: min(d) moves into p"},
    {"min_max", "SELECT n, max(-d) FROM p WHERE d < 9 GROUP BY n", "min_max: min(d) moves into p"},
    {"min_max", "SELECT n, min(d) FROM p WHERE d > 9 GROUP BY n", "stays outside p: a condition"},
    {"min_max", "SELECT n, min(d), count(*) FROM p GROUP BY n",
     "stays outside p: something counts"},
    {"min_max", "SELECT n, min(d % 3) FROM p GROUP BY n", "not provably monotone"},
    {"payloads", "SELECT DISTINCT ON (n) * FROM route ORDER BY n, d",
     "payloads: route keeps the least d, carrying path"},
    {"payloads", "SELECT path FROM route WHERE n = 7 ORDER BY cardinality(path) LIMIT 1",
     "payloads: route keeps the least length"},
    {"payloads", "SELECT DISTINCT ON (n) * FROM route WHERE 3 = ANY (path) ORDER BY n, d",
     "payloads: route lists every path: path is tested"},
    {"payloads", "SELECT * FROM route WHERE n = 7 ORDER BY d LIMIT 3",
     "payloads: route lists every path: its readers must each take one row"},
    {"payloads",
     "WITH RECURSIVE r(n, d, path, seen) AS (SELECT b, w, ARRAY[a], false FROM e WHERE a = 1 UNION "
     "ALL SELECT b, d + w, path || a, a = ANY (path) FROM r JOIN e ON a = n WHERE NOT seen) "
     "SELECT d, path FROM r WHERE n = 7 ORDER BY d LIMIT 1",
     "payloads: r keeps the least d"},
    {"destination", "SELECT * FROM route WHERE n = 7 ORDER BY d LIMIT 1",
     "destination: route stops"},
    {"sums", "SELECT n, sum(d), count(*) FROM p GROUP BY n",
     "sums: p merges rows in each round, summing d, their number"},
    {"sums", "SELECT n, sum(d) FROM p WHERE d < 9 GROUP BY n", "merge only where they agree on d"},
    {"sums", "SELECT n, count(*) FROM route GROUP BY n",
     "sums: route lists every path: path is read"},
};

TEST_F(Explain, ShowsEachRewriteUnlessItIsSwitchedOff) {
  for (const auto& [rewrite, query, text] : shown_rewrites) {
    SCOPED_TRACE(query);
    EXPECT_THAT(explain(query), HasSubstr(text));
    connection.execute(std::string("SET enable_") + rewrite + " = off");
    EXPECT_THAT(explain(query), Not(HasSubstr(text)));
    connection.execute("RESET ALL");
  }
}

TEST_F(Explain, ShowsNoDemandWhereAllRowsAreNeededOrTheStartIsAlreadySmall) {
  for (const char* query : {
           "SELECT * FROM t JOIN e USING (b)",
           "WITH c AS MATERIALIZED (TABLE t) SELECT * FROM c WHERE a = 7",
           "WITH c AS (TABLE t) SELECT * FROM c WHERE a = 7 UNION ALL TABLE c",
           "SELECT * FROM (TABLE t LIMIT 5) c WHERE a = 7",
           ("WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT b FROM r, e WHERE a = n) "
            "SELECT * FROM r WHERE n = 7"),
       }) {
    EXPECT_THAT(explain(query), Not(HasSubstr("demand:"))) << query;
  }
}

TEST_F(Explain, SaysWhichCtesAreComputedOnce) {
  for (const char* query : {
           "WITH q AS MATERIALIZED (SELECT a FROM e) TABLE q",
           "WITH q AS (SELECT a + 1 FROM e) SELECT * FROM q, q r",
           "WITH q AS NOT MATERIALIZED (SELECT random()) SELECT * FROM q, q r",
       }) {
    EXPECT_THAT(explain(query), HasSubstr("CTE q is materialized")) << query;
  }
}

TEST_F(Explain, AnalyzeGivesRowsJoinOrdersAndRounds) {
  const std::string text = explain("ANALYZE SELECT count(*) FROM t WHERE a = 991");
  EXPECT_THAT(text, ContainsRegex("// 10 rows in [0-9.]+ ms"));
  EXPECT_THAT(text, ContainsRegex("// derived 9 rows in [0-9.]+ ms"));
  EXPECT_THAT(text, HasSubstr("// join order: "));
  EXPECT_THAT(text, HasSubstr("// 10 rounds ██████████, at most 1 new row"));
}

TEST_F(Explain, FarApartKeysAreRenumberedAndComeBackUnchanged) {
  // A chain of 100 nodes, k * 2^50 for k from 1, whose last leads to NULL.
  connection.execute(R"(
      SET parallel_rows = 8;
      CREATE TABLE far AS
        SELECT k << 50 AS a, nullif(k + 1, 101) << 50 AS b FROM generate_series(1::bigint, 100) k)");
  const std::string query = R"(
      WITH RECURSIVE c(a, b) AS (TABLE far UNION SELECT c.a, far.b FROM c JOIN far ON far.a = c.b)
      SELECT count(*), count(b), sum((b - a) >> 50) FROM c)";
  for (const bool enabled : {true, false}) {
    connection.execute(std::string("SET enable_renumbering = ") + (enabled ? "on" : "off"));
    EXPECT_EQ(explain("ANALYZE " + query).find("on renumbered keys") != std::string::npos, enabled);
    const Result result = connection.execute(query);
    const Row row = *result.begin();
    EXPECT_EQ(row.text(0), std::to_string(100 * 101 / 2));
    EXPECT_EQ(row.text(1), std::to_string(100 * 99 / 2));
    EXPECT_EQ(row.text(2), std::to_string(99 * 100 * 101 / 6));
  }
}

TEST_F(Explain, DrawsWhichRelationReadsWhich) {
  const std::string text =
      explain("(FORMAT DOT) SELECT * FROM t WHERE NOT EXISTS (SELECT FROM few WHERE x = b)");
  EXPECT_THAT(text, HasSubstr("\"e\" -> \"t\";"));
  EXPECT_THAT(text, HasSubstr("\"t\" -> \"t\";"));
  EXPECT_THAT(text, ContainsRegex("\"few\" -> \"[a-z]+\" \\[style=dashed\\];"));
}

}  // namespace
}  // namespace kleene::test
