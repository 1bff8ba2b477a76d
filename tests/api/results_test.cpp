// Reading results in C++ and in C, and other things that a newcomer tries first.
#include <atomic>
#include <filesystem>

#include "kleene/kleene_c.h"
#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using FirstUse = Connected;

TEST_F(FirstUse, ARowOutlivesItsResult) {
  const auto first = db.execute("SELECT 1, 'one'")[0];
  const Row second = db.execute("SELECT 2, 'two'")[0];
  db.execute("SELECT 3, 'three'");
  EXPECT_EQ(first.text(0) + first.text(1) + second.text(0) + second.text(1), "1one2two");
}

TEST_F(FirstUse, ColumnsHaveNames) {
  const Result result = db.execute("SELECT 1 AS twin, 2 AS twin, 3 AS n, 'x' AS \"Tag\"");
  EXPECT_EQ(result.column("n"), 2);
  EXPECT_EQ(result[0].integer("n"), 3);
  EXPECT_EQ(result[0].text("Tag"), "x");
  EXPECT_EQ(code_of([&] { result[0].text("tag"); }), "42703");
  EXPECT_EQ(code_of([&] { result.column("twin"); }), "42702");
}

TEST_F(FirstUse, SqlitesNameForMemoryMakesNoFile) {
  Database(":memory:").connect().execute("CREATE TABLE t (n int)");
  EXPECT_FALSE(std::filesystem::exists(":memory:"));
}

TEST_F(FirstUse, ExecuteLoadsADump) {
  create_graph();
  db.execute(R"(CREATE TABLE note (t text);
                INSERT INTO note VALUES (E'a;\n\\.\n'), ('\.'), ('it''s /*'), (NULL))");
  std::string dump;
  db.dump([&](std::string_view text) { dump += text; });
  Connection copy = Database().connect();
  copy.execute(dump);
  EXPECT_EQ(text_of(copy.execute(reached_nodes)), "1 2 3");
  EXPECT_EQ(text_of(copy.execute("TABLE note")), "a;\n\\.\n \\. it's /* NULL");
}

TEST_F(FirstUse, OnlyRowsWithAnEndMarkerAreTakenFromAScript) {
  db.execute("CREATE TABLE t (n int)");
  EXPECT_EQ(code("COPY t FROM STDIN;\n1\n"), "0A000");
  EXPECT_EQ(db.execute("COPY t FROM STDIN;\n\\.").command(), "COPY 0");
  EXPECT_EQ(rows("COPY t FROM STDIN;\r\n1\r\n\\.\r\nTABLE t"), "1");
  EXPECT_EQ(code("COPY t FROM STDIN;\nx\n\\.\n"), "22P02");
}

TEST_F(FirstUse, AFunctorIsCalledOncePerRow) {
  std::atomic<int> calls = 0;
  const HostFunction next{"next", {Kind::integer}, Kind::integer, [&](Values in) {
                            ++calls;
                            return in[0].integer() + 1;
                          }};
  for (const std::string rule :
       {"o(x) :- i(x), @next(x) > 2.", "o(y) :- i(x), y = @next(x), y < 4.", "o(@next(x)) :- i(x).",
        "o(x) :- i(x), @next(x) = 3."}) {
    auto program = DatalogProgram::from_text(
        ".functor next(number): number .decl i, o(x: number) .input i .output o " + rule,
        {.functors = {next}});
    for (int x = 0; x < 5; ++x) program.add_fact("i", {x});
    calls = 0;
    EXPECT_FALSE(program.evaluate().at("o").empty());
    EXPECT_EQ(calls, 5) << rule;
  }
}

class CAccessors : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(kleene_open(":memory:", nullptr, &database), nullptr);
    ASSERT_EQ(kleene_connect(database, &db), nullptr);
    const char* query = R"(SELECT sum(n::bigint), avg(n), 'ab' AS t, 'cd', 2.00, 1e18::float8, 1e19,
                                  NULL::int, true FROM generate_series(1, 4) n)";
    ASSERT_EQ(kleene_execute(db, query, nullptr, 0, &result), nullptr);
  }
  void TearDown() override {
    kleene_result_free(result);
    kleene_disconnect(db);
    kleene_close(database);
  }

  // The value, or the SQLSTATE.
  std::string integer(std::size_t column) const {
    std::int64_t value = 0;
    kleene_error* error = kleene_result_integer(result, 0, column, &value);
    std::string text = error != nullptr ? kleene_error_sqlstate(error) : std::to_string(value);
    kleene_error_free(error);
    return text;
  }

  kleene_database* database = nullptr;
  kleene_connection* db = nullptr;
  kleene_result* result = nullptr;
};

TEST_F(CAccessors, ConvertNumbersWithoutRounding) {
  std::string all;
  for (std::size_t column = 0; column < 10; ++column) all += integer(column) + " ";
  EXPECT_EQ(all, "10 22P02 22P02 22P02 2 1000000000000000000 22P02 22004 1 42703 ");
  double average = 0;
  ASSERT_EQ(kleene_result_real(result, 0, 1, &average), nullptr);
  EXPECT_EQ(average, 2.5);
}

TEST_F(CAccessors, GiveTextsThatEndWithZero) {
  std::size_t column = 0;
  ASSERT_EQ(kleene_result_column(result, "t", &column), nullptr);
  EXPECT_STREQ(kleene_result_value(result, 0, column).text, "ab");
  const char* real = kleene_result_text(result, 0, 5);
  EXPECT_STREQ(kleene_result_text(result, 0, 8), "t");
  EXPECT_STREQ(real, "1e+18");
  EXPECT_EQ(kleene_result_text(result, 0, 7), nullptr);
}

}  // namespace
}  // namespace kleene::test
