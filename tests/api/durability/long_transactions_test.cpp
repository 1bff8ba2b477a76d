// A long transaction lets go of the row versions that no rollback can reach, and renumbers the
// rest.
#include <fmt/core.h>

#include <random>
#include <vector>

#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

// The table `counts` (k, n), changed at random, beside a map that says what it should hold.
class LongTransactions : public FileTest {
 protected:
  using Counts = std::map<unsigned, unsigned>;

  static void expect_counts(Connection& connection, const Counts& counts) {
    unsigned total = 0;
    for (const auto& [k, n] : counts) total += (k + 1) * (n + 1);
    const std::string expected =
        rows(connection, fmt::format("SELECT {}, {}", counts.size(), total));
    ASSERT_EQ(rows(connection, "SELECT count(*), coalesce(sum((k + 1) * (n + 1)), 0) FROM counts"),
              expected);
    ASSERT_EQ(rows(connection, "TABLE totals"), expected);
  }

  unsigned pick(unsigned below) { return random() % below; }

  void change_rows(Connection& db) {
    const unsigned k = pick(2) == 0 ? 0 : pick(12);
    const unsigned choice = pick(10);
    if (choice == 0) {
      db.execute(fmt::format("DELETE FROM counts WHERE k = {}", k));
      now.erase(k);
    } else if (choice < 4) {
      db.execute(fmt::format("UPDATE counts SET n = n + 1 WHERE k >= {}", k));
      for (auto& [key, n] : now) n += key >= k ? 1 : 0;
    } else {
      db.execute(fmt::format(
          "INSERT INTO counts VALUES ({}, 1) ON CONFLICT (k) DO UPDATE SET n = counts.n + 1", k));
      ++now[k];
    }
  }

  void step(Connection& db) {
    const unsigned choice = pick(40);
    if (choice < 3) {
      db.execute("SAVEPOINT p");
      saved.push_back(now);
    } else if (choice < 7 && !saved.empty()) {
      db.execute("RELEASE p");
      saved.pop_back();
    } else if (choice == 7 && !saved.empty()) {
      if (!now.empty()) {
        // Only the index on an expression refuses this.
        const unsigned twin = now.begin()->first + 100;
        EXPECT_EQ(failure([&] { db.execute(fmt::format("INSERT INTO counts VALUES ({})", twin)); }),
                  "23505");
      }
      db.execute("ROLLBACK TO p");
      now = saved.back();
    } else {
      change_rows(db);
    }
  }

  std::mt19937 random{7};
  Counts now;
  std::vector<Counts> saved;
};

TEST_F(LongTransactions, KeepSavepointsReadersViewsAndTheFileRight) {
  {
    Database database(path);
    Connection db = database.connect();
    Connection reader = database.connect();
    db.execute(R"(
        CREATE TABLE counts (k int PRIMARY KEY, n int);
        CREATE UNIQUE INDEX ON counts ((k % 100));
        CREATE MATERIALIZED VIEW totals AS
        SELECT count(*), coalesce(sum((k + 1) * (n + 1)), 0) FROM counts)");
    for (int transaction = 0; transaction < 9; ++transaction) {
      const Counts committed = now;
      saved.clear();
      db.execute("BEGIN");
      for (int i = 0; i < 300; ++i) {
        step(db);
        if (pick(10) == 0) expect_counts(db, now);
        if (pick(100) == 0) expect_counts(reader, committed);
      }
      const bool commits = transaction % 3 != 1;
      db.execute(commits ? "COMMIT" : "ROLLBACK");
      if (!commits) now = committed;
      expect_counts(reader, now);
    }
  }
  Connection reopened = open();
  expect_counts(reopened, now);
}

}  // namespace
}  // namespace kleene
