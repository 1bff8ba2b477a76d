#include <pthread.h>

#include <atomic>
#include <thread>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using Threads = Connected;

void on_small_stack(std::function<void()> work) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 128 << 10);
  const auto start = [](void* call) -> void* {
    (*static_cast<std::function<void()>*>(call))();
    return nullptr;
  };
  pthread_t thread{};
  ASSERT_EQ(pthread_create(&thread, &attributes, start, &work), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

std::string repeated(std::string_view text, int times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

TEST_F(Threads, NeverSeeHalfATransaction) {
  db.execute(R"(
      CREATE TABLE account (id int PRIMARY KEY, balance int, note text);
      INSERT INTO account SELECT n, 100, '' FROM generate_series(0, 9) n;
      CREATE MATERIALIZED VIEW total AS SELECT sum(balance) FROM account)");
  std::atomic<int> writers_left = 2;
  const auto transfer = [&] {
    Connection writer = database.connect();
    Statement add = writer.prepare(
        "UPDATE account SET balance = balance + $2, note = repeat('x', 20000) || random() "
        "WHERE id = $1");
    for (int i = 0; i < 200; ++i) {
      Transaction transaction = writer.begin();
      add.execute({i % 10, -i});
      if (i % 10 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(3));
      add.execute({i * 7 % 10, i});
      if (i % 3 != 0) transaction.commit();
    }
    --writers_left;
  };
  const auto audit = [&] {
    Connection reader = database.connect();
    do {
      EXPECT_EQ(text_of(reader.execute("SELECT sum(balance), (TABLE total), "
                                       "bool_and(note = '' OR note LIKE 'xx%') FROM account")),
                "1000,1000,t");
    } while (writers_left > 0);
  };
  const std::jthread threads[] = {std::jthread(transfer), std::jthread(transfer),
                                  std::jthread(audit), std::jthread(audit)};
}

TEST_F(Threads, GetEveryChangeInCommitOrder) {
  db.execute(R"(CREATE TABLE counter AS SELECT 0 AS n;
                CREATE MATERIALIZED VIEW latest AS TABLE counter)");
  std::int64_t last = 0;
  const Subscription subscription = db.subscribe(
      "latest", [&](const Change& change) { EXPECT_EQ(change.added[0].integer(0), ++last); });
  const auto count = [&] {
    Connection writer = database.connect();
    for (int i = 0; i < 100; ++i) writer.execute("UPDATE counter SET n = n + 1");
  };
  {
    const std::jthread threads[] = {std::jthread(count), std::jthread(count), std::jthread(count)};
  }
  EXPECT_EQ(last, 300);
}

TEST_F(Threads, WatchAndCancelAStatement) {
  const std::jthread watcher([&] {
    while (db.progress().round == 0) std::this_thread::yield();
    EXPECT_EQ(db.progress().relation, "endless");
    db.cancel();
  });
  EXPECT_EQ(code(endless_count), "57014");
  EXPECT_EQ(rows("SELECT 1"), "1");
}

TEST_F(Threads, RunDeepStatementsOnASmallStack) {
  on_small_stack([&] {
    Connection own = Database().connect();
    const std::string sum = "SELECT a" + repeated(" + 1", 900) + " FROM (VALUES (0), (1)) t(a)";
    EXPECT_EQ(text_of(own.prepare(sum).execute()), "900 901");
    own.execute("CREATE MATERIALIZED VIEW deep AS " + sum);
    const std::string nested = repeated("SELECT (", 200) + "SELECT 1" + repeated(")", 200);
    EXPECT_EQ(text_of(own.execute(nested)), "1");
    EXPECT_EQ(code_of([&] { own.execute("SELECT 1" + repeated("+1", 200'000)); }), "54001");
    EXPECT_EQ(code_of([&] { own.execute("SELECT " + repeated("(", 200'000) + "1"); }), "54001");
  });
}

}  // namespace
}  // namespace kleene::test
