// The plan cache changes no answer, and serves the streams of statements that it exists for.
#include <fmt/core.h>

#include <atomic>
#include <random>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

constexpr std::string_view cached_schema = R"(
    SET statement_timeout = '1min';
    CREATE TABLE link (a int, b int, w int);
    INSERT INTO link VALUES (1, 2, 1), (2, 3, 1), (3, 1, 1), (1, 3, 5);
    CREATE TABLE item (id smallint PRIMARY KEY, n numeric(4, 1), name varchar(3), code char(2),
                       span interval minute, day date, r real, tags int[]);
    CREATE VIEW closure AS WITH RECURSIVE t(a, b) AS (
      SELECT a, b FROM link UNION SELECT t.a, l.b FROM t JOIN link l ON l.a = t.b) TABLE t;
    CREATE MATERIALIZED VIEW degree AS SELECT a, count(*) AS n FROM link GROUP BY a;
    CREATE VIEW ranked AS WITH RECURSIVE p(n, d) AS (
      SELECT 1, 0 UNION SELECT b, d + w FROM p JOIN link ON a = n)
      SELECT n, d, row_number() OVER (PARTITION BY n ORDER BY d) AS rn FROM p;
    CREATE VIEW endless AS WITH RECURSIVE c(n) AS (
      SELECT 1::bigint UNION ALL SELECT n + 1 FROM c) TABLE c;
    CREATE VIEW kinds AS SELECT 0 AS kind, n FROM endless UNION ALL SELECT 1, a FROM link;
    CREATE VIEW walks AS WITH RECURSIVE s(n) AS (
      SELECT 1 UNION ALL SELECT b FROM s JOIN link ON a = n) CYCLE n SET seen TO 1 DEFAULT 0
      USING path SELECT n, seen FROM s)";

// All that a caller can see of a statement.
std::string outcome_of(Connection& connection, const std::string& sql) {
  std::string seen;
  connection.on_notice([&](const Notice& notice) { seen += notice.message + '\n'; });
  try {
    const Result result = connection.execute(sql);
    for (const Column& column : result.columns()) seen += column.name + ' ' + column.type + '\n';
    seen += text_of(result, true) + '\n' + result.command();
  } catch (const Error& error) {
    seen += fmt::format("{} {} {} at {}", error.sqlstate, error.message, error.detail,
                        error.offset.value_or(sql.size()));
  }
  connection.on_notice(nullptr);
  return seen;
}

// Each `?` of the shape becomes the next literal.
std::string filled(std::string_view shape, const std::function<std::string()>& next_literal) {
  std::string sql;
  for (const char c : shape) sql += c == '?' ? next_literal() : std::string(1, c);
  return sql;
}

TEST(PlanCache, ChangesNoOutcome) {
  const std::vector<std::string> shapes{
      "INSERT INTO item (id, n) VALUES (?, ?)",
      "INSERT INTO item (id, name) VALUES (?, ?), (?, 'x') ON CONFLICT DO NOTHING",
      "INSERT INTO item (id, span) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET r = ? RETURNING *",
      "INSERT INTO link VALUES (?, generate_series(7, 8), 1)",
      "UPDATE item SET code = ? WHERE id = ? RETURNING code, id = 1",
      "UPDATE item SET (day, name) = (?, ?) RETURNING day, name",
      "UPDATE item SET tags[1] = ?, span = ? RETURNING tags, span",
      "MERGE INTO item USING link ON id = a AND w = ? WHEN MATCHED THEN UPDATE SET n = ?",
      "WITH gone AS (DELETE FROM item WHERE id = ? RETURNING id) SELECT id = ? FROM gone",
      "SELECT * FROM item WHERE n = ? OR r = ?",
      "SELECT * FROM item WHERE ? = code OR NOT span = ?",
      "SELECT ?, a -? FROM link WHERE a = - ? OR b = -(?)",
      "SELECT a FROM link WHERE a IN (?, ?) ORDER BY ? LIMIT 100",
      "SELECT a = ?, count(*) FROM link GROUP BY a = ?",
      "SELECT a, a = ? FROM link GROUP BY GROUPING SETS ((a), (a = ?))",
      "SELECT DISTINCT ON (a = ?) a = 1 FROM link ORDER BY a = ?",
      "SELECT a = ? AS x, a = ? AS x FROM link ORDER BY x",
      "SELECT array_agg(DISTINCT a = ? ORDER BY a = ?) FROM link",
      "SELECT DISTINCT (SELECT 1 FROM item WHERE r = ?) ORDER BY (SELECT 1 FROM item WHERE r = ?)",
      "SELECT EXISTS (SELECT FROM closure WHERE a = ? AND b = ?)",
      "SELECT * FROM link FULL JOIN degree USING (a) WHERE a = ? OR n = ?",
      "SELECT * FROM link l LEFT JOIN item ON id = l.a AND w = ? WHERE l.b = ?",
      "SELECT DISTINCT n FROM walks WHERE seen = ?",
      "SELECT 1 / (a - 1) FROM link WHERE ? = ?",
      "DROP TABLE IF EXISTS copy; SELECT * INTO copy FROM link WHERE a = ?; TABLE copy",
  };
  // Few, so that equal literals are common.
  const std::vector<std::vector<std::string>> families{
      {"1", "2", "0", "-1", "40000"},
      {"1.25", "1.0", "1.00", "-0.0", "1000.5", "99999999999999999999"},
      {"'1'", "'2'", "'1:30'", "'a''b'", "'long'", "'2020-02-30'", "'2020-02-03'", "'\xff'"},
      {"1", "'1'", "1.0", "3000000000", "NULL", "1e0", "0x1", "E'1'", "'1'\n'2'", "$1"}};
  Connection cached = Database().connect();
  Connection uncached = Database().connect();
  cached.execute(cached_schema);
  uncached.execute(cached_schema);
  uncached.execute("SET enable_plan_cache = off");
  std::minstd_rand random;
  for (const std::string& shape : shapes) {
    for (const std::vector<std::string>& family : families) {
      for (int run = 0; run < 12; ++run) {
        const std::string sql = filled(shape, [&] { return family[random() % family.size()]; });
        ASSERT_EQ(outcome_of(cached, sql), outcome_of(uncached, sql)) << sql;
      }
    }
  }
}

class Cached : public Connected {
 protected:
  // A pure function without arguments is called once each time that its statement is compiled.
  Cached() {
    database.define({"one", {}, Kind::integer, [this](Values) {
                       ++compilations;
                       return Value(1);
                     }});
    db.execute(cached_schema);
  }

  // How often a stream of statements of this shape is compiled after its first one.
  int misses(std::string_view shape) {
    int next = 10;
    const auto next_literal = [&] { return std::to_string(++next); };
    db.execute(filled(shape, next_literal));
    EXPECT_GT(compilations.exchange(0), 0) << shape;
    for (int run = 0; run < 5; ++run) db.execute(filled(shape, next_literal));
    return compilations.exchange(0);
  }

  std::atomic<int> compilations = 0;
};

TEST_F(Cached, ServesStreamsWithChangingLiterals) {
  const std::string from_key =
      "WITH RECURSIVE t(n, path) AS (SELECT b, ARRAY[-w, b] FROM link WHERE a = ? UNION ALL "
      "SELECT b, path || ARRAY[-w, b] FROM t JOIN link ON a = n WHERE w = ?) ";
  for (const std::string& shape : std::vector<std::string>{
           "INSERT INTO link VALUES (?, -?, one())",
           "INSERT INTO link VALUES (?, ?, one()), (?, ?, 1) RETURNING a",
           "INSERT INTO item (id, name, day, r) VALUES (?, '?', 'today', one())",
           "INSERT INTO item (id, r) VALUES (?, one()) ON CONFLICT (id) DO UPDATE SET n = ?.5",
           "UPDATE link SET b = ?, w = w + one() WHERE a = ?",
           "DELETE FROM link WHERE a = ? AND b = ? AND w = one()",
           "SELECT one() FROM item WHERE lower(name) = '?' OR id = ?",
           "SELECT one() FROM link JOIN item ON id = a WHERE id = ? GROUP BY b ORDER BY count(*)",
           "SELECT one(), (SELECT name FROM item WHERE id = ?)",
           "SELECT one() FROM degree WHERE n = ?", "SELECT one(), b FROM closure WHERE a = ?",
           "SELECT one(), EXISTS (SELECT FROM closure WHERE a = ? AND b = ?)",
           "SELECT one(), d FROM ranked WHERE rn = 1 AND n = ?",
           from_key + "SELECT one(), n FROM t ORDER BY path LIMIT 20",
           from_key + "UPDATE link SET w = ? WHERE a IN (SELECT n FROM t) AND b = one()"}) {
    EXPECT_EQ(misses(shape), 0) << shape;
  }
}

TEST_F(Cached, CanBeSwitchedOff) {
  db.execute("SET enable_plan_cache = off");
  EXPECT_GE(misses("SELECT one()"), 5);
}

TEST_F(Cached, HidesNoConstantThatAQueryNeedsInOrderToEnd) {
  for (int run = 0; run < 2; ++run) {
    EXPECT_EQ(rows("SELECT n, d FROM ranked WHERE rn = 1 ORDER BY n"), "1,0 2,1 3,2");
    EXPECT_EQ(rows("SELECT n FROM endless WHERE 1 = 0"), "");
    EXPECT_EQ(rows("SELECT count(*) FROM kinds WHERE kind = 1"), "4");
    EXPECT_EQ(rows("SELECT count(*) FROM kinds WHERE kind = 2"), "0");
    EXPECT_EQ(rows("SELECT count(*) FROM link JOIN kinds ON kind = a WHERE a = 1"), "8");
    EXPECT_EQ(rows("SELECT n FROM (SELECT 1 AS k) AS s, endless WHERE k = 2"), "");
  }
}

TEST_F(Cached, FollowsAnotherConnectionsChangeOfType) {
  db.execute("CREATE TABLE t (a text)");
  db.execute("INSERT INTO t VALUES ('1')");
  database.connect().execute("ALTER TABLE t ALTER a TYPE interval year USING NULL");
  db.execute("INSERT INTO t VALUES ('2')");
  EXPECT_EQ(rows("SELECT a FROM t ORDER BY a"), "2 years NULL");
}

}  // namespace
}  // namespace kleene::test
