// 'now' and its like never reach stored values that would not follow the clock.
#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

using ClockLiterals = FileTest;

TEST_F(ClockLiterals, StayFixedInDefinitionsAfterReopeningAndInADump) {
  const std::string_view all_fixed = R"(
      INSERT INTO t DEFAULT VALUES;
      SELECT bool_and(t.at = defined.at AND v.at = defined.at AND m.at = defined.at
                      AND label = 'now') FROM t, v, m, defined)";
  {
    Connection first = open();
    first.execute(R"(
        BEGIN;
        CREATE VIEW defined AS SELECT 'now'::timestamptz AS at;
        CREATE TABLE t (at timestamptz DEFAULT 'now' CHECK (t.at <= $$now$$));
        CREATE RECURSIVE VIEW v (label, at) AS SELECT 'now', timestamptz 'NOW';
        CREATE MATERIALIZED VIEW m AS SELECT ('{now}'::timestamptz[])[1] AS at;
        COMMIT)");
  }
  Connection reopened = open();
  Connection reloaded = Database().connect();
  reloaded.execute(dump(reopened));
  for (Connection* connection : {&reopened, &reloaded}) {
    EXPECT_EQ(rows(*connection, all_fixed), rows(*connection, "SELECT true"));
    EXPECT_EQ(failure([&] { connection->execute("INSERT INTO t VALUES (now())"); }), "23514");
  }
}

TEST_F(ClockLiterals, AreRefusedByCastsWhoseResultsAreStored) {
  for (const std::string definition : {
           "CREATE MATERIALIZED VIEW m AS SELECT w::date FROM t",
           "CREATE MATERIALIZED VIEW m AS SELECT ARRAY[w]::timestamp(0)[] FROM t",
           "CREATE MATERIALIZED VIEW m AS SELECT ('{' || w || '}')::date[] FROM t",
           "CREATE VIEW v AS SELECT w::date FROM t; CREATE MATERIALIZED VIEW m AS TABLE v",
           "ALTER TABLE t ADD day date GENERATED ALWAYS AS (w::date) STORED",
           "CREATE INDEX ON t (w, (w::date))",
           "CREATE INDEX ON t (w) WHERE w::date > '2000-01-01'",
           "CREATE UNIQUE INDEX ON t ((w::timestamptz))",
           "CREATE UNIQUE INDEX ON t (w) WHERE w::date > '2000-01-01'",
       }) {
    Connection connection = Database().connect();
    connection.execute("CREATE TABLE t (w text);" + definition);
    connection.execute("INSERT INTO t VALUES ('2024-05-17')");
    for (const std::string word : {"now", "Today", "tomorrow 12:00", "yesterday"}) {
      EXPECT_EQ(failure([&] { connection.execute("INSERT INTO t VALUES ('" + word + "')"); }),
                "0A000")
          << definition << ": " << word;
    }
  }
}

TEST_F(ClockLiterals, AreTheTransactionsTimeInParametersAndFiles) {
  const std::string file = folder / "times.txt";
  write_bytes(file, "now\n");
  Connection connection = open();
  connection.execute("CREATE TABLE t (at timestamptz); BEGIN; COPY t FROM '" + file + "'");
  connection.execute("INSERT INTO t VALUES ($1)", {"now"});
  EXPECT_EQ(rows(connection, "SELECT count(*) FROM t WHERE at = now()"),
            rows(connection, "SELECT 2"));
}

}  // namespace
}  // namespace kleene
