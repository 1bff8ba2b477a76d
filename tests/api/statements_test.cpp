#include <limits>
#include <stdexcept>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

using Results = Connected;
using Statements = Connected;
using RepeatedStatements = Connected;

TEST_F(Results, GiveEachKindByRow) {
  const Result result = db.execute("SELECT true, 7 AS n, 0.5::real, 'é', 1.50, NULL::int");
  const Row row = result[0];
  EXPECT_TRUE(row.boolean(0));
  EXPECT_EQ(row.integer(1), 7);
  EXPECT_EQ(row.real(2), 0.5);
  EXPECT_EQ(row.text_view(3), "é");
  EXPECT_EQ(row.real(4), 1.5);
  EXPECT_EQ(row.value(4), Value("1.50"));
  EXPECT_TRUE(row.value(5).is_null());
  EXPECT_EQ(text_of(result), "t,7,0.5,é,1.50,NULL");
  EXPECT_EQ(result.columns()[1].name, "n");
  EXPECT_EQ(result.columns()[1].type, "integer");
}

TEST_F(Results, GiveWholeColumns) {
  const Result result = db.execute("VALUES (1, 'a', 2::float8), (NULL, NULL, NULL), (3, '', 4)");
  EXPECT_THAT(result.nulls(0), ElementsAre(0, 1, 0));
  EXPECT_THAT(result.integers(0), ElementsAre(1, 0, 3));
  EXPECT_THAT(result.texts(1), ElementsAre("a", "", ""));
  EXPECT_THAT(result.reals(2), ElementsAre(2, 0, 4));
}

TEST_F(Results, RefuseWrongReads) {
  const Result result = db.execute("SELECT 'a', NULL::int");
  EXPECT_EQ(code_of([&] { result[0].integer(0); }), "42804");
  EXPECT_EQ(code_of([&] { result[0].integer(1); }), "22004");
  EXPECT_EQ(code_of([&] { result[0].text(2); }), "42703");
  EXPECT_EQ(code_of([&] { result[1]; }), "2202E");
}

TEST_F(Results, OutliveTheirDatabase) {
  const Result result = Database().connect().execute("SELECT ARRAY['a', 'b']");
  EXPECT_EQ(text_of(result), "{a,b}");
}

TEST_F(Results, CarryCommandTags) {
  EXPECT_EQ(db.execute("CREATE TABLE t (a int)").command(), "CREATE TABLE");
  const Result inserted = db.execute("INSERT INTO t VALUES (1), (2)");
  EXPECT_EQ(inserted.command(), "INSERT 0 2");
  EXPECT_EQ(inserted.count(), 2);
  EXPECT_FALSE(inserted.returns_rows());
  EXPECT_EQ(db.execute("WITH d AS (DELETE FROM t RETURNING a) SELECT 1").command(), "SELECT 1");
  EXPECT_TRUE(db.execute("TABLE t").returns_rows());
}

TEST_F(Results, StreamInBatches) {
  std::int64_t sum = 0;
  int batches = 0;
  const Result end = db.stream("SELECT generate_series(1, $1)", {5000}, [&](const Result& batch) {
    ++batches;
    for (const std::int64_t n : batch.integers(0)) sum += n;
  });
  EXPECT_EQ(sum, 5000 * 5001 / 2);
  EXPECT_GT(batches, 1);
  EXPECT_TRUE(end.empty());
  EXPECT_EQ(end.command(), "SELECT 5000");
}

TEST_F(Results, StreamTheirColumnsWhenEmpty) {
  std::string name;
  db.stream("SELECT 1 AS n WHERE false", {}, [&](const Result& r) { name = r.columns()[0].name; });
  EXPECT_EQ(name, "n");
}

TEST_F(Statements, FailWhenTheReceiverThrows) {
  db.execute("CREATE TABLE t (a int)");
  const auto refuse = [](const Result&) { throw std::runtime_error("no"); };
  EXPECT_THROW(db.stream("INSERT INTO t VALUES (1) RETURNING a", {}, refuse), std::runtime_error);
  EXPECT_EQ(rows("SELECT count(*) FROM t"), "0");
}

TEST_F(Statements, CannotRunInsideTheirOwnReceiver) {
  const auto reenter = [&](const Result&) { db.execute("SELECT 2"); };
  EXPECT_EQ(code_of([&] { db.stream("SELECT 1", {}, reenter); }), "55006");
  EXPECT_EQ(rows("SELECT 3"), "3");
}

TEST_F(Statements, RunInTurnAndLocateErrorsInTheWholeText) {
  EXPECT_EQ(rows("SELECT 1; ; SELECT 2; -- done"), "2");
  EXPECT_FALSE(db.execute(" /* nothing */ ").returns_rows());
  const std::string sql = "CREATE TABLE t (size int);\n SELECT sise FROM t WHERE size = 12345";
  const Error error = error_of([&] { db.execute(sql); });
  EXPECT_EQ(error.sqlstate, "42703");
  EXPECT_EQ(error.offset, sql.find("sise"));
  EXPECT_THAT(error.hint, HasSubstr("size"));
}

TEST_F(Statements, TypeParametersAsLiterals) {
  EXPECT_EQ(rows("SELECT $1 / 2, $2 / 2, NOT $3, $4::date + 1, $5::int",
                 {7, 7.0, true, "2024-02-28", nullptr}),
            "3,3.5,f,2024-02-29,NULL");
  EXPECT_EQ(rows("SELECT $1::numeric", {std::numeric_limits<std::uint64_t>::max()}),
            "18446744073709551615");
  EXPECT_EQ(rows("SELECT $1", {"'; DROP TABLE t; --"}), "'; DROP TABLE t; --");
}

TEST_F(Statements, RefuseBadParameters) {
  EXPECT_EQ(code("SELECT $1"), "42P02");
  EXPECT_EQ(code("SELECT $1; SELECT 2", {1}), "42601");
  EXPECT_EQ(code("SELECT $1", {"\xff"}), "22021");
  EXPECT_EQ(code("SELECT $1", {std::string("a\0b", 3)}), "22021");
  Statement small = db.prepare("SELECT $1::smallint");
  EXPECT_EQ(code_of([&] { small.execute({40000}); }), "22003");
  EXPECT_EQ(code_of([&] { small.execute({"x"}); }), "22P02");
  EXPECT_EQ(code_of([&] { small.execute({1, 2}); }), "42601");
  EXPECT_EQ(text_of(small.execute({5})), "5");
}

TEST_F(Statements, StayPreparedAsTheDatabaseChanges) {
  db.execute("CREATE TABLE t (a bigint, b text); INSERT INTO t VALUES (1, 'x')");
  Statement lookup = db.prepare("SELECT * FROM t WHERE a = $1");
  EXPECT_THAT(lookup.parameter_types(), ElementsAre("bigint"));
  EXPECT_EQ(text_of(lookup.execute({1})), "1,x");
  db.execute("INSERT INTO t VALUES (2, 'y'); ALTER TABLE t ADD c int DEFAULT 9");
  EXPECT_EQ(text_of(lookup.execute({2})), "2,y,9");
  EXPECT_EQ(lookup.columns().size(), 3);
  db.execute("DROP TABLE t");
  EXPECT_EQ(code_of([&] { lookup.execute({1}); }), "42P01");
}

TEST_F(Statements, KeepTheirConstantsThroughHeapCollections) {
  db.execute("CREATE TABLE t AS SELECT 'kept ' || 1 AS a");
  Statement marked = db.prepare("SELECT a || ' and a constant' FROM t");
  for (int i = 0; i < 3; ++i) {
    db.execute("SELECT count(DISTINCT repeat('x', 9000) || n) FROM generate_series(1, 1000) n");
    EXPECT_EQ(text_of(marked.execute()), "kept 1 and a constant");
  }
  EXPECT_LT(db.progress().memory, 8 << 20);
}

TEST_F(Statements, FreeTheirPathsAndKeepTheTextsInThem) {
  db.execute("CREATE TABLE t AS SELECT 'n' || n AS a FROM generate_series(1, 500) n");
  db.execute("CREATE TABLE kept AS SELECT ARRAY['only here', a] AS path FROM t WHERE a = 'n7'");
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(rows("SELECT sum(cardinality(ARRAY[t.a, u.a, t.a])) FROM t, t u"), "750000");
    EXPECT_LT(db.progress().memory, 8 << 20);
    EXPECT_EQ(rows("SELECT path[1], path[2] || '!' FROM kept"), "only here,n7!");
    EXPECT_EQ(rows("SELECT count(DISTINCT a), max(a) FROM t"), "500,n99");
  }
}

TEST_F(Statements, ThatMakeOnlyPathsStillFreeTheTextsOfADroppedTable) {
  db.execute("CREATE TABLE numbers AS SELECT n FROM generate_series(1, 1000000) n");
  db.execute("CREATE TABLE t AS SELECT repeat('x', 9000) || n FROM generate_series(1, 1000) n");
  const char* paths = "SELECT sum(cardinality(ARRAY[n, n, n])) FROM numbers WHERE n <= 200000";
  EXPECT_EQ(rows(paths), "600000");
  db.execute("DROP TABLE t");
  for (int i = 0; i < 4; ++i) EXPECT_EQ(rows(paths), "600000");
  EXPECT_LT(db.progress().memory, 9'000'000);
}

TEST_F(RepeatedStatements, UseTheirOwnLiterals) {
  db.execute("CREATE TABLE t (a bigint, b varchar(3), c numeric(4, 1))");
  for (const char* values : {"1, 'x', 1.25", "-2, 'y''', 2", "5000000000, '', -0.04"}) {
    db.execute(std::string("INSERT INTO t VALUES (") + values + ")");
  }
  EXPECT_EQ(rows("TABLE t"), "1,x,1.3 -2,y',2.0 5000000000,,0.0");
  EXPECT_EQ(rows("SELECT b FROM t WHERE a = 1"), "x");
  EXPECT_EQ(rows("SELECT b FROM t WHERE a = -2"), "y'");
  EXPECT_EQ(rows("SELECT a FROM t WHERE b = 'too long'"), "");
  EXPECT_EQ(rows("SELECT a FROM t WHERE b = 'x   '"), "");
  EXPECT_EQ(rows("SELECT a FROM t WHERE c = '1.25'"), "");
  EXPECT_EQ(rows("SELECT a = 1, count(*) FROM t GROUP BY a = 1 ORDER BY 1"), "f,2 t,1");
  EXPECT_EQ(code("INSERT INTO t VALUES (1, 'long', 1)"), "22001");
}

TEST_F(RepeatedStatements, LocateABadLiteral) {
  db.execute("CREATE TABLE t (a int); INSERT INTO t VALUES ('1')");
  EXPECT_EQ(error_of([&] { db.execute("INSERT INTO t VALUES ('one')"); }).offset, 22);
}

TEST_F(RepeatedStatements, SeeNewSettingsAndANewClock) {
  const char* recursion = "WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n FROM r) TABLE r";
  EXPECT_EQ(rows(recursion), "1");
  db.execute("SET gp_recursive_cte = off");
  EXPECT_EQ(code(recursion), "0A000");
  const std::string first = rows("SELECT now()");
  EXPECT_NE(rows("SELECT now()"), first);
}

}  // namespace
}  // namespace kleene::test
