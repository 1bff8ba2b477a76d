// Statements that are large in one way. A fault in how cost grows would make these take minutes, or
// overflow the stack.
#include <fmt/core.h>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using Scale = Connected;

// `form` for each number from 1 to `count`, with the number as {0} and the one before it as {1}.
std::string numbered(std::string_view form, int count) {
  std::string text;
  for (int n = 1; n <= count; ++n) text += fmt::format(fmt::runtime(form), n, n - 1);
  return text;
}

TEST_F(Scale, ChainsOfCtesThroughSubqueries) {
  db.execute("CREATE TABLE t AS SELECT generate_series(1, 10) AS a");
  for (const char* step :
       {", c{0} AS (SELECT t.a FROM t LEFT JOIN c{1} c USING (a))",
        ", c{0} AS (SELECT a FROM t WHERE EXISTS (SELECT FROM c{1} c WHERE c.a = t.a))"}) {
    EXPECT_EQ(rows("WITH c0 AS (TABLE t)" + numbered(step, 400) + " SELECT sum(a) FROM c400"),
              "55");
  }
}

TEST_F(Scale, AChainOfViews) {
  db.execute("CREATE TABLE v0 AS SELECT 0 AS a;" +
             numbered("CREATE VIEW v{0} AS SELECT a + 1 AS a FROM v{1};", 2000));
  EXPECT_EQ(rows("SELECT * FROM v30, v2000, v70"), "30,2000,70");
  EXPECT_EQ(code("CREATE OR REPLACE VIEW v1 AS TABLE v2000"), "42P17");
  db.execute("DROP TABLE v0 CASCADE");
  EXPECT_EQ(code("TABLE v2000"), "42P01");
}

TEST_F(Scale, ViewsThatAreEachDeeplyNested) {
  const auto nested = [](int depth, const std::string& inner) {
    return numbered("SELECT s.a FROM t LEFT JOIN LATERAL (", depth) + inner +
           numbered(") s ON true", depth);
  };
  db.execute("CREATE TABLE t AS SELECT 1 AS b; CREATE VIEW v0 AS SELECT 0" + numbered(" + 1", 900) +
             " AS a;" + numbered("CREATE VIEW v{0} AS " + nested(100, "TABLE v{1}") + ";", 10));
  EXPECT_EQ(rows("TABLE v10"), "900");
  EXPECT_EQ(code(nested(200, "TABLE v10")), "54001");
}

TEST_F(Scale, AChangeReachesJustTheViewsOverIt) {
  db.execute("CREATE TABLE t (a int); CREATE TABLE u (a int);" +
             numbered("CREATE MATERIALIZED VIEW v{0} AS SELECT a + {0} AS a FROM t;", 300) + R"(
      CREATE VIEW plain AS TABLE v300;
      CREATE MATERIALIZED VIEW middle AS SELECT a FROM plain UNION ALL TABLE u;
      CREATE MATERIALIZED VIEW top AS SELECT sum(m.a * t.a) FROM middle m, t;
      INSERT INTO t VALUES (2);
      INSERT INTO u VALUES (8))");
  EXPECT_EQ(rows("SELECT * FROM v1, top"), "3,620");
  db.execute("BEGIN; CREATE OR REPLACE VIEW plain AS TABLE v100; UPDATE t SET a = 1");
  EXPECT_EQ(rows("TABLE top"), "109");
  db.execute("ROLLBACK; DELETE FROM u");
  EXPECT_EQ(rows("TABLE top"), "604");
}

TEST_F(Scale, ManyChecksOnOneTable) {
  db.execute("CREATE TABLE t (a int, CONSTRAINT t_a_check2 CHECK (a < 5000)" +
             numbered(", CHECK (a <> {0})", 1500) + ")");
  db.execute("INSERT INTO t VALUES (0)");
  EXPECT_THAT(error_of([&] { db.execute("INSERT INTO t VALUES (1500)"); }).message,
              testing::HasSubstr("\"t_a_check1500\""));
}

// The CTEs `name`0 to `name``count`, in each of which `s` is made from the last one's by `row`.
std::string nested_rows(const std::string& name, const std::string& row, int count) {
  return name + "0 AS (SELECT ROW(round(i % 2, i % 3)) AS s FROM generate_series(1, 300) i)" +
         numbered(
             ", " + name + "{0} AS MATERIALIZED (SELECT " + row + " AS s FROM " + name + "{1})",
             count);
}

TEST_F(Scale, RowsThatDoubleAtEachLevel) {
  EXPECT_EQ(
      rows("WITH " + nested_rows("a", "ROW(s, s)", 19) + ", " + nested_rows("b", "ROW(s, s)", 19) +
           " SELECT count(*) FROM (TABLE a19 UNION TABLE b19) d"),
      "2");
}

TEST_F(Scale, RowTypesAreBoundedAsRowsAre) {
  EXPECT_EQ(code("CREATE VIEW v AS WITH " + nested_rows("a", "ROW(s, s)", 60) + " TABLE a60"),
            "54000");
  EXPECT_EQ(code("CREATE VIEW v AS WITH " + nested_rows("a", "ROW(s)", 200) + " TABLE a200"),
            "54001");
}

TEST_F(Scale, HugeExponentsInJson) {
  EXPECT_EQ(rows("SELECT octet_length(('[' || repeat('1e131000,', 100) || '1]')::jsonb::text)"),
            std::to_string(100 * (131001 + 2) + 3));
}

TEST_F(Scale, BuiltJsonMeetsTheLimitOnNesting) {
  const std::string deep = R"((repeat('[', 999) || '"]\"[[[["' || repeat(']', 999)))";
  for (const std::string type : {"json", "jsonb"}) {
    const std::string deepest = fmt::format("{0}_build_array({1}::{0})", type, deep);
    EXPECT_EQ(rows("SELECT length(" + deepest + "::text)"), "2009");
    EXPECT_EQ(code(fmt::format("SELECT {}_build_object(']', {})", type, deepest)), "54001");
  }
}

// Every letter starts an attempt that fails only at the end of the text.
TEST_F(Scale, TheLeftmostMatchIsFoundInOnePass) {
  EXPECT_EQ(rows("SELECT regexp_instr(repeat('abc déf ', 200000) || '!', '[a-zé ]+;|!')"),
            "1600001");
}

// Left to run, each of these would spend minutes on one batch of rows.
TEST_F(Scale, ATimeoutStopsAFunctionPartWay) {
  db.execute(R"(
      CREATE TABLE docs AS SELECT jsonb_agg(jsonb_build_array(i)) AS d
      FROM generate_series(1, 30000) i;
      SET statement_timeout = 100)");
  for (const char* sql :
       {"SELECT d @> d FROM docs", "SELECT regexp_count(repeat('a', 1000000), 'a*b|a')",
        "SELECT repeat('a', 3000000) LIKE '%' || repeat('a_', 50000) || 'b%'",
        "SELECT btrim(repeat('é', 1000000), repeat('è', 1000000) || 'é')",
        "SELECT count(factorial(30000 + i % 10)) FROM generate_series(1, 10000) i",
        "SELECT count(ln(1e131000 + i)) FROM generate_series(1, 10000) i"}) {
    EXPECT_EQ(code(sql), "57014") << sql;
  }
}

TEST_F(Scale, AFunctionsTemporariesMeetTheMemoryLimit) {
  db.execute("SET memory_limit = '10MB'");
  EXPECT_EQ(code("SELECT ('[' || repeat('1,', 300000) || '1]')::json -> -1"), "53200");
  EXPECT_EQ(code("SELECT 'a' ~ repeat('(a|b)', 300000)"), "54000");
}

}  // namespace
}  // namespace kleene::test
