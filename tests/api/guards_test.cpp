#include <filesystem>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using testing::HasSubstr;

using Guards = Connected;

TEST_F(Guards, StopRunawaysAndGiveTheMemoryBack) {
  db.execute("SET memory_limit = '20MB'");
  for (const char* step :
       {"SELECT s FROM grows, (VALUES (1), (2)) v", "SELECT s || s FROM grows"}) {
    const Error error = error_of([&] {
      db.execute(std::string("WITH RECURSIVE grows(s) AS (SELECT 'x' UNION ALL ") + step +
                 ") SELECT count(s) FROM grows");
    });
    EXPECT_EQ(error.sqlstate, "53200");
    EXPECT_THAT(error.message + error.detail, HasSubstr("grows"));
    EXPECT_LT(db.progress().memory, 2 << 20);
  }
}

TEST_F(Guards, StopARunawayWhoseColumnsNobodyReads) {
  db.execute("SET memory_limit = '20MB'");
  EXPECT_EQ(code("WITH RECURSIVE grows(n) AS (SELECT 1 UNION ALL "
                 "SELECT n FROM grows, (VALUES (1), (2)) v) SELECT count(*) FROM grows"),
            "53200");
}

TEST_F(Guards, AreNotTrippedByAnInputThatNoRoundReads) {
  db.execute("SET memory_limit = '20MB'; CREATE TABLE nothing (a bigint)");
  EXPECT_EQ(rows(R"(
      WITH RECURSIVE big AS MATERIALIZED (SELECT i FROM generate_series(1::bigint, 20000000) i),
      t(a, b) AS (SELECT i << 40, i << 41 FROM generate_series(1::bigint, 2000) i
                  UNION SELECT t.a, i FROM t JOIN nothing n ON n.a = t.b JOIN big ON i = t.b)
      SELECT count(*) FROM t)"),
            "2000");
}

TEST_F(Guards, AreNotTrippedByRenumberingAWideTable) {
  db.execute(R"(
      CREATE TABLE e AS SELECT a, a + 1 AS b, a AS c, a AS d, a AS f, a AS g, a AS h, a AS j
        FROM (SELECT i << 40 FROM generate_series(1::bigint, 400000) i) keys(a);
      SET memory_limit = '60MB')");
  EXPECT_EQ(rows(R"(
      WITH RECURSIVE t(a, b) AS (SELECT a, b FROM e WHERE a >> 40 <= 60000
                                 UNION SELECT t.a, e.b FROM t JOIN e ON e.a = t.b)
      SELECT count(*) FROM t)"),
            "60000");
}

TEST_F(Guards, CountAResultThatIsKept) {
  db.execute("SET memory_limit = '10MB'");
  EXPECT_EQ(code("SELECT generate_series(1, 100000000)"), "53200");
  EXPECT_EQ(code("SELECT repeat('x', 1000000) FROM generate_series(1, 1000)"), "53200");
}

TEST_F(Guards, LeaveTablesAndViewsAsTheyWere) {
  db.execute(R"(
      CREATE TABLE edge (a int, b int);
      INSERT INTO edge VALUES (1, 2);
      CREATE MATERIALIZED VIEW walks AS
      WITH RECURSIVE w(n, steps) AS (
        SELECT 1, 0 UNION SELECT b, steps + 1 FROM w JOIN edge ON a = n) TABLE w)");
  for (const auto& [guard, expected] : {std::pair("cte_max_recursions = 50", "54000"),
                                        {"statement_timeout = 20", "57014"},
                                        {"memory_limit = '2MB'", "53200"}}) {
    db.execute(std::string("SET ") + guard);
    const Error error = error_of([&] { db.execute("INSERT INTO edge VALUES (2, 1)"); });
    EXPECT_EQ(error.sqlstate, expected);
    EXPECT_THAT(error.message, HasSubstr("walks"));
    db.execute("RESET ALL; RESET memory_limit");
    EXPECT_EQ(rows("TABLE edge"), "1,2");
    EXPECT_EQ(rows("SELECT n FROM walks ORDER BY n"), "1 2");
  }
}

TEST_F(Guards, DenyFilesForGood) {
  const std::string path = testing::TempDir() + "kleene_denied.csv";
  db.execute("CREATE TABLE t (a int); BEGIN; SET file_access = off; ROLLBACK; RESET ALL");
  for (const std::string& sql :
       {"COPY t TO '" + path + "'", "COPY t FROM '" + path + "'",
        "SELECT * FROM read_csv('" + path + "')", "SELECT * FROM read_json('" + path + "')",
        std::string("SET file_access = on"), std::string("RESET file_access")}) {
    EXPECT_EQ(code(sql), "42501") << sql;
  }
  EXPECT_EQ(code_of([&] { db.load_datalog("p", "#include \"" + path + "\"\n"); }), "42501");
  EXPECT_FALSE(std::filesystem::exists(path));
}

TEST(HostLimits, CannotBeLiftedBySql) {
  Connection db = Database(Options{.memory_limit = 50 << 20, .file_access = false}).connect();
  EXPECT_EQ(text_of(db.execute("SHOW memory_limit")), "50MB");
  EXPECT_EQ(code_of([&] { db.execute("SET memory_limit = '1GB'"); }), "42501");
  EXPECT_EQ(code_of([&] { db.execute("SET file_access = on"); }), "42501");
  EXPECT_EQ(text_of(db.execute("SET memory_limit = '1.5MB'; SHOW memory_limit")), "1536kB");
}

}  // namespace
}  // namespace kleene::test
