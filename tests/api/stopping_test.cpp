// Cancellation, timeouts and the memory limit, where no query's rows are there to check them at:
// between a script's statements, in the parsers and in patterns.
#include <pthread.h>

#include <climits>
#include <thread>

#include "kleene/kleene_c.h"
#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using Stopping = Connected;

std::string copies(int count, std::string_view text) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

// A listener runs after its statement's last chance to fail.
TEST_F(Stopping, ACancelBetweenStatementsEndsTheScript) {
  create_graph();
  const Subscription subscription = db.subscribe("reached", [&](const Change&) {
    db.cancel();
    EXPECT_EQ(rows("SELECT 1"), "1");
  });
  EXPECT_EQ(code("INSERT INTO edge VALUES (3, 4); CREATE TABLE later (a int)"), "57014");
  EXPECT_EQ(rows(reached_nodes), "1 2 3 4");
  EXPECT_EQ(code("TABLE later"), "42P01");
}

TEST_F(Stopping, ACancelThatAStatementMissesEndsTheScript) {
  db.on_notice([&](const Notice&) { db.cancel(); });
  EXPECT_EQ(code("BEGIN; CREATE TABLE t (a int); DROP TABLE IF EXISTS absent; COMMIT"), "57014");
  EXPECT_EQ(db.transaction_state(), TransactionState::failed);
  db.execute("ROLLBACK");
  EXPECT_EQ(code("TABLE t"), "42P01");
}

TEST_F(Stopping, ACancelWithNothingRunningHitsNothing) {
  Statement prepared = db.prepare("SELECT 3");
  db.cancel();
  EXPECT_EQ(rows("SELECT 1; SELECT 2"), "2");
  db.cancel();
  EXPECT_EQ(text_of(prepared.execute()), "3");

  DatalogProgram program = DatalogProgram::from_text(".decl a(n: number) a(1 + 2). .output a");
  program.cancel();
  EXPECT_NO_THROW(program.rules());
  program.cancel();
  EXPECT_EQ(text_of(program.evaluate().at("a")), "3");
}

TEST(StoppingInC, ACancelEndsTheScript) {
  kleene_database* database = nullptr;
  kleene_connection* db = nullptr;
  ASSERT_EQ(kleene_open(nullptr, nullptr, &database), nullptr);
  ASSERT_EQ(kleene_connect(database, &db), nullptr);
  const auto cancel = [](void* connection, const kleene_result*) {
    kleene_cancel(static_cast<kleene_connection*>(connection));
    return 0;
  };
  kleene_error* error = kleene_stream(db, "SHOW TimeZone; SELECT 1 / 0", nullptr, 0, cancel, db);
  ASSERT_NE(error, nullptr);
  EXPECT_STREQ(kleene_error_sqlstate(error), "57014");
  kleene_error_free(error);
  kleene_disconnect(db);
  kleene_close(database);
}

// Each text ends in a syntax error, which is what a parser that ran to its end would report.
TEST_F(Stopping, ATimeoutStopsTheParsers) {
  const std::string sql = "SELECT 1 IN (1" + copies(500'000, ", 1 + 1") + ") FROM";
  const std::string datalog = ".decl a(n: number)" + copies(500'000, " a(1).") + " a(";
  db.execute("SET statement_timeout = 5");
  EXPECT_EQ(code(sql), "57014");
  EXPECT_EQ(code_of([&] { db.prepare(sql); }), "57014");
  EXPECT_EQ(code_of([&] { db.load_datalog("p", datalog); }), "57014");
}

TEST_F(Stopping, TheMemoryLimitStopsTheParsers) {
  db.execute("SET memory_limit = '10MB'");
  EXPECT_EQ(code("SELECT 1 IN (1" + copies(200'000, ", 1 + 1") + ") FROM"), "53200");
  EXPECT_EQ(code("SELECT true" + copies(20'000, " OR true") + " FROM"), "53200");
  const std::string macros = "#define A " + copies(100, "x ") + "\n#define B " + copies(100, "A ") +
                             "\n#define C " + copies(100, "B ") + "\n" + copies(10, "C ");
  EXPECT_EQ(code_of([&] { db.load_datalog("p", macros); }), "53200");
}

TEST_F(Stopping, AFullDatabaseStillReadsSmallStatements) {
  db.execute("CREATE TABLE t AS SELECT generate_series(1, 1000000); SET memory_limit = '1MB'");
  EXPECT_EQ(code("RESET memory_limit"), "none");
}

TEST_F(Stopping, ParsingTakesNoKeyForEachThread) {
  for (int i = 0; i <= PTHREAD_KEYS_MAX; ++i) {
    std::thread([&] { database.connect().execute("SHOW TimeZone"); }).join();
  }
  pthread_key_t key{};
  ASSERT_EQ(pthread_key_create(&key, nullptr), 0);
  pthread_key_delete(key);
}

// Left to run, each of these would take minutes.
TEST_F(Stopping, ATimeoutStopsPatterns) {
  db.execute("SET statement_timeout = 100");
  for (const char* sql : {
           "SELECT regexp_match(repeat('ab', 5000000), '^((?:a|b|ab){1,200})*(.*)(c?)$')",
           "SELECT regexp_matches(repeat('ab', 5000000), '^((?:a|b|ab){1,200})*(.*)(c?)$')",
           "SELECT regexp_split_to_table(repeat('a', 1000000), '(a{255}){255}[bc]')",
           "SELECT repeat('a', 1000000) SIMILAR TO '%(a{255}){255}b'",
           "SELECT count(*) FROM generate_series(1, 100000) i WHERE 'a' ~ ('(\\w{255}){255}' || i)",
           "SELECT 'a' ~* repeat('[\\u0001-\\U0010ffff]', 50000)",
           "SELECT repeat('a', 100000000) LIKE '%' || repeat('a_', 100) || 'b%'",
       }) {
    EXPECT_EQ(code(sql), "57014") << sql;
  }
  const std::string program = R"(.decl a, b(s: symbol) .output b
      b(s) :- a(s), match(".*(a{255}){255}b", s). a(")" +
                              copies(200'000, "a") + "\").";
  EXPECT_EQ(code_of([&] { db.load_datalog("p", program); }), "57014");
}

TEST_F(Stopping, TheMemoryLimitStopsPatterns) {
  db.execute("SET memory_limit = '10MB'");
  EXPECT_EQ(code("SELECT 'a' ~ '((a{255}){255}){10}'"), "53200");
  EXPECT_EQ(code("SELECT regexp_match(repeat('a', 500), repeat('(a?)', 2000))"), "53200");
  EXPECT_EQ(code("SELECT regexp_replace(repeat('a', 100000), '.*', repeat('\\&', 100000))"),
            "53200");
}

TEST_F(Stopping, PatternsThatWouldBeHugeAreRefused) {
  EXPECT_EQ(code("SELECT 'a' ~ '((a{255}){255}){255}'"), "2201B");
  EXPECT_EQ(code("SELECT 'a' ~ '(?:(?:(?:(?:){255}){255}){255}){255}'"), "2201B");
  EXPECT_EQ(code("SELECT 'a' ~ (repeat('(', 5000) || repeat(')', 5000))"), "2201B");
}

}  // namespace
}  // namespace kleene::test
