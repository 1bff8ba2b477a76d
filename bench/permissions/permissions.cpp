// Times a permission service in memory: users in nested groups, and a million documents in nested
// folders. Two views say who is in which group, and which group may read which document.
//
// usage: permissions_bench
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <exception>
#include <functional>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include <fmt/core.h>

#include "kleene/kleene.h"

namespace {

using Clock = std::chrono::steady_clock;

constexpr int groups = 5'000;  // Their ids come before those of the users.
constexpr int users = 100'000;
constexpr int folders = 50'000;
constexpr int documents = 1'000'000;

// Each group has four groups in it, and each folder eight folders.
std::string schema() {
  return fmt::format(
      R"(
      SELECT setseed(0.5);
      CREATE TABLE member (id int PRIMARY KEY, who int, team int);
      INSERT INTO member SELECT i, i, i / 4 FROM generate_series(1, {groups} - 1) i;
      INSERT INTO member SELECT i, {groups} + i % {users}, random(0, {groups} - 1)
        FROM generate_series({groups}, {groups} + 2 * {users} - 1) i;
      CREATE TABLE folder (id int PRIMARY KEY, parent int);
      INSERT INTO folder SELECT i, i / 8 FROM generate_series(1, {folders} - 1) i;
      CREATE TABLE document (id int PRIMARY KEY, folder int);
      INSERT INTO document SELECT i, random(0, {folders} - 1) FROM generate_series(0, {documents} - 1) i;
      CREATE TABLE share (team int, folder int);
      INSERT INTO share SELECT random(0, {groups} - 1), random(10, {folders} - 1)
        FROM generate_series(1, 20000);

      CREATE MATERIALIZED VIEW belongs AS WITH RECURSIVE b(who, team) AS (
        SELECT who, team FROM member
        UNION SELECT b.who, m.team FROM b JOIN member m ON m.who = b.team) TABLE b;
      CREATE MATERIALIZED VIEW readable AS WITH RECURSIVE s(team, folder) AS (
        SELECT team, folder FROM share
        UNION SELECT s.team, f.id FROM s JOIN folder f ON f.parent = s.folder)
      SELECT team, d.id AS document FROM s JOIN document d USING (folder))",
      fmt::arg("groups", groups), fmt::arg("users", users), fmt::arg("folders", folders),
      fmt::arg("documents", documents));
}

constexpr const char* check_sql =
    "SELECT EXISTS (SELECT FROM belongs JOIN readable USING (team) WHERE who = $1 AND document = "
    "$2)";
constexpr const char* report_sql =
    "SELECT count(DISTINCT (who::bigint * 7919 + document) % 100003) "
    "FROM belongs JOIN readable USING (team) WHERE who % 8 = 0";

// Every other statement moves documents to other folders, and the rest move users to other groups.
class Writer {
 public:
  Writer(const kleene::Database& database, int rows)
      : connection_(database.connect()), rows_(rows) {
    for (const char* update : {"UPDATE document SET folder = to_id FROM {} WHERE id = moved",
                               "UPDATE member SET team = to_id FROM {} WHERE id = moved"}) {
      const char* source = rows == 1 ? "(VALUES ($1::int, $2::int)) v(moved, to_id)"
                                     : "unnest($1::int[], $2::int[]) v(moved, to_id)";
      updates_.push_back(connection_.prepare(fmt::format(fmt::runtime(update), source)));
    }
  }

  void write() {
    if (++statements_ % 2 == 0) {
      updates_[0].execute({choose(0, documents), choose(0, folders)});
    } else {
      updates_[1].execute({choose(groups, 2 * users), choose(0, groups)});
    }
  }

 private:
  kleene::Value choose(int first, int count) {
    const auto next = [&] { return first + static_cast<int>(random_() % count); };
    if (rows_ == 1) return next();
    std::string array;
    for (int i = 0; i < rows_; ++i) array += (i == 0 ? '{' : ',') + std::to_string(next());
    return array + '}';
  }

  kleene::Connection connection_;
  int rows_;
  std::vector<kleene::Statement> updates_;
  std::mt19937 random_{std::random_device()()};
  int statements_ = 0;
};

// The seconds that each call took, in ascending order.
std::vector<double> repeat_for(std::chrono::seconds period, const std::function<void()>& action,
                               Clock::duration pause = {}) {
  std::vector<double> times;
  for (const Clock::time_point end = Clock::now() + period; Clock::now() < end;) {
    const Clock::time_point start = Clock::now();
    action();
    times.push_back(std::chrono::duration<double>(Clock::now() - start).count());
    std::this_thread::sleep_for(pause);
  }
  std::ranges::sort(times);
  return times;
}

void time_changes(const kleene::Database& database, int rows) {
  constexpr std::chrono::seconds period(3);
  Writer writer(database, rows);
  const std::size_t statements = repeat_for(period, [&] { writer.write(); }).size();
  fmt::print("| Changes a second, {} to a statement | {} |\n", rows,
             statements * rows / period.count());
}

// A client that waits between its calls.
void time_checks(const kleene::Database& database, const char* circumstances) {
  kleene::Connection connection = database.connect();
  kleene::Statement check = connection.prepare(check_sql);
  std::mt19937 random(std::random_device{}());
  const auto ask = [&] {
    check.execute(
        {groups + static_cast<int>(random() % users), static_cast<int>(random() % documents)});
  };
  for (int i = 0; i < 100; ++i) ask();
  const std::vector<double> times =
      repeat_for(std::chrono::seconds(5), ask, std::chrono::microseconds(200));
  fmt::print("| A check {}: median, 99th percentile, worst | {:.0f} µs, {:.0f} µs, {:.1f} ms |\n",
             circumstances, times[times.size() / 2] * 1e6, times[times.size() * 99 / 100] * 1e6,
             times.back() * 1e3);
}

void run() {
  const kleene::Database database;
  kleene::Connection connection = database.connect();
  connection.execute(schema());
  fmt::print("| Measure | Result |\n|---|--:|\n");
  const kleene::Result sizes =
      connection.execute("SELECT (SELECT count(*) FROM belongs) + (SELECT count(*) FROM readable)");
  fmt::print("| Rows in the views | {} |\n", sizes[0].text(0));
  time_changes(database, 1);
  time_changes(database, 1000);
  time_checks(database, "alone");

  const Clock::time_point start = Clock::now();
  connection.execute(report_sql);
  fmt::print("| The report alone | {:.2f} s |\n",
             std::chrono::duration<double>(Clock::now() - start).count());
  const std::jthread reports([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) connection.execute(report_sql);
  });
  const std::jthread changes([&](const std::stop_token& stop) {
    Writer writer(database, 1);
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::microseconds(500))) {
      writer.write();
    }
  });
  time_checks(database, "beside a writer and the report");
}

}  // namespace

int main() {
  try {
    run();
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
