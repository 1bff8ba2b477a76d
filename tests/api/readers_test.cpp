// What a query sees, and whom it holds up, while other connections write.
#include <atomic>
#include <future>
#include <semaphore>
#include <thread>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

// A query that calls `pause(x)` stops there until it is resumed.
class Readers : public Connected {
 protected:
  void SetUp() override {
    create_graph();
    const auto pause = [this](Values arguments) {
      paused_.release();
      resumed_.acquire();
      return arguments[0];
    };
    database.define({"pause", {Kind::integer}, Kind::integer, pause, false});
    other.execute("SET lock_timeout = '10s'");
  }

  // Returns once the query has paused.
  std::future<std::string> start(Connection& connection, const std::string& query) {
    auto rows = std::async(std::launch::async,
                           [&connection, query] { return text_of(connection.execute(query)); });
    paused_.acquire();
    return rows;
  }
  void resume() { resumed_.release(); }

  // The sums of the edges' targets and of the nodes reached, read after the pause.
  static constexpr const char* sums_after_pause = R"(
      WITH RECURSIVE wait(n) AS (SELECT pause(0) UNION SELECT n FROM wait)
      SELECT (SELECT sum(b) FROM edge WHERE a > wait.n),
             (SELECT sum(r.n) FROM reached r WHERE r.n > wait.n) FROM wait)";
  static constexpr const char* sums =
      "SELECT (SELECT sum(b) FROM edge), (SELECT sum(n) FROM reached)";

  Connection other = database.connect();

 private:
  std::counting_semaphore<> paused_{0};
  std::counting_semaphore<> resumed_{0};
};

TEST_F(Readers, KeepTheirSnapshotWhileOthersCommit) {
  auto slow = start(db, sums_after_pause);
  other.execute("INSERT INTO edge SELECT i, i + 1 FROM generate_series(3, 999) i");
  other.execute("DELETE FROM edge WHERE a > 3");
  EXPECT_EQ(text_of(other.execute(sums)), "9,10");
  other.execute("DROP TABLE edge CASCADE");
  resume();
  EXPECT_EQ(slow.get(), "5,6");
}

TEST_F(Readers, SeeTheLastCommitInTheMiddleOfATransaction) {
  other.execute("BEGIN; DELETE FROM edge WHERE a = 2; INSERT INTO edge VALUES (2, 7)");
  auto slow = start(db, sums_after_pause);
  other.execute("SAVEPOINT s; INSERT INTO edge VALUES (7, 8); ROLLBACK TO s");
  EXPECT_EQ(text_of(database.connect().execute(sums)), "5,6");
  other.execute("COMMIT; DELETE FROM edge WHERE a = 1");
  resume();
  EXPECT_EQ(slow.get(), "5,6");
  EXPECT_EQ(rows(sums), "7,1");
}

TEST_F(Readers, SeeTheLastCommitWhateverTheTransactionDoes) {
  for (const char* change : {
           "UPDATE edge SET b = 9 WHERE a = 2",
           "TRUNCATE edge",
           "ALTER TABLE edge ADD c int; INSERT INTO edge VALUES (3, 4, 5)",
           "INSERT INTO edge SELECT i, i + 1 FROM generate_series(3, 9999) i",
           "INSERT INTO edge SELECT 3, generate_series(4, 500); DELETE FROM edge WHERE a > 1",
       }) {
    other.execute(std::string("BEGIN; ") + change);
    const std::string own = text_of(other.execute(sums));
    auto slow = start(db, sums_after_pause);
    EXPECT_EQ(text_of(other.execute(sums)), own) << change;
    other.execute("ROLLBACK");
    resume();
    EXPECT_EQ(slow.get(), "5,6") << change;
    EXPECT_EQ(rows(sums), "5,6") << change;
  }
}

TEST_F(Readers, FindOnlyCommittedRowsThroughAnIndex) {
  db.execute("CREATE TABLE t AS SELECT generate_series(1, 4000) id; CREATE INDEX ON t (id)");
  other.execute(
      "BEGIN; INSERT INTO t SELECT generate_series(4800, 4001, -1); DELETE FROM t WHERE id = 3950");
  for (int i = 0; i < 5; ++i) {
    EXPECT_EQ(rows("SELECT count(*), max(id) FROM t WHERE id > 3900"), "100,4000");
    EXPECT_EQ(rows("SELECT id FROM t ORDER BY id DESC LIMIT 1"), "4000");
  }
}

TEST_F(Readers, GoOnWhileAWriterHasNoMemoryToCopyTheirTable) {
  db.execute(R"(
      CREATE TABLE large AS SELECT i << 32 AS a FROM generate_series(1::bigint, 2000000) i;
      SET memory_limit = '28MB')");
  auto slow = start(db, "SELECT pause(1) + (SELECT count(*) FROM large WHERE a > 0)");
  other.execute("SET lock_timeout = '50ms'");
  EXPECT_EQ(code_of([&] { other.execute("INSERT INTO large VALUES (1)"); }), "55P03");
  EXPECT_EQ(text_of(other.execute(sums)), "5,6");
  resume();
  EXPECT_EQ(slow.get(), "2000001");
}

TEST_F(Readers, DoNotWaitForTheWritersOwnQuery) {
  db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; INSERT INTO edge VALUES (3, 4)");
  auto slow = start(db, sums_after_pause);
  EXPECT_EQ(text_of(other.execute(sums)), "5,6");
  resume();
  EXPECT_EQ(slow.get(), "9,10");
}

TEST_F(Readers, PassAWriterThatWaitsForAQueryOfTheCatalog) {
  auto slow = start(db, "SELECT pause(1), pg_get_serial_sequence('edge', 'a')");
  auto write = std::async(std::launch::async, [&] {
    return database.connect().execute("INSERT INTO edge VALUES (3, 4)").command();
  });
  EXPECT_EQ(write.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  EXPECT_EQ(text_of(other.execute(sums)), "5,6");
  resume();
  EXPECT_EQ(write.get(), "INSERT 0 1");
  EXPECT_EQ(slow.get(), "1,NULL");
}

TEST(OverlappingReaders, LetGarbageBeCollected) {
  Database database(Options{.threads = 1, .memory_limit = std::size_t{40} << 20});
  const auto nap = [](Values arguments) {
    std::this_thread::sleep_for(std::chrono::milliseconds(arguments[0].integer()));
    return arguments[0];
  };
  database.define({"nap", {Kind::integer}, Kind::integer, nap, false});
  const auto keep_napping = [&](const std::stop_token& stop, int milliseconds) {
    Connection reader = database.connect();
    while (!stop.stop_requested()) reader.execute("SELECT nap($1)", {milliseconds});
  };
  const std::jthread readers[] = {std::jthread(keep_napping, 70), std::jthread(keep_napping, 110)};
  Connection connection = database.connect();
  for (int i = 0; i < 10'000; ++i) {
    const std::string text = std::to_string(i) + std::string(10'000, 'x');
    ASSERT_EQ(text_of(connection.execute("SELECT length($1::text)", {text})),
              std::to_string(text.size()));
  }
}

}  // namespace
}  // namespace kleene::test
