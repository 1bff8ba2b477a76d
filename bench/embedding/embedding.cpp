// Times what an application does with an embedded database: a prepared recursive lookup and a
// durable commit, each beside SQLite, and reopening a large table beside loading it from text.
//
// usage: embedding_bench FOLDER, which should be on the disk to be measured.
#include <sqlite3.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "kleene/kleene.h"

namespace {

class Sqlite {
 public:
  using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  explicit Sqlite(const std::string& path) { check(sqlite3_open(path.c_str(), &db_)); }
  Sqlite(const Sqlite&) = delete;
  Sqlite& operator=(const Sqlite&) = delete;
  ~Sqlite() { sqlite3_close(db_); }

  void execute(const std::string& sql) {
    check(sqlite3_exec(db_, sql.c_str(), nullptr, nullptr, nullptr));
  }

  Statement prepare(const char* sql) {
    sqlite3_stmt* statement = nullptr;
    check(sqlite3_prepare_v2(db_, sql, -1, &statement, nullptr));
    return {statement, sqlite3_finalize};
  }

  // Returns the sum of the first column.
  std::int64_t run(const Statement& statement, std::int64_t parameter) {
    check(sqlite3_bind_int64(statement.get(), 1, parameter));
    std::int64_t sum = 0;
    while (sqlite3_step(statement.get()) == SQLITE_ROW) {
      sum += sqlite3_column_int64(statement.get(), 0);
    }
    check(sqlite3_reset(statement.get()));
    return sum;
  }

 private:
  void check(int status) {
    if (status != SQLITE_OK) throw std::runtime_error(sqlite3_errmsg(db_));
  }

  sqlite3* db_ = nullptr;
};

double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// Takes a number and returns a checksum.
using Operation = std::function<std::int64_t(std::int64_t)>;

// The two take turns, so that both meet the same noise. Prints the median turn's time per call.
void compare(const char* name, int calls, const Operation& kleene, const Operation& sqlite) {
  constexpr int turns = 7;
  std::vector<double> kleene_times;
  std::vector<double> sqlite_times;
  for (std::int64_t turn = 0; turn < turns; ++turn) {
    const auto take_turn = [&](const Operation& operation, std::vector<double>& times) {
      std::int64_t sum = 0;
      const double seconds = seconds_of([&] {
        for (int call = 0; call < calls; ++call) sum += operation(turn * calls + call);
      });
      times.push_back(seconds / calls * 1e6);
      return sum;
    };
    if (take_turn(kleene, kleene_times) != take_turn(sqlite, sqlite_times)) {
      throw std::runtime_error("the answers differ");
    }
  }
  const double ours = median(kleene_times);
  const double theirs = median(sqlite_times);
  fmt::print("{:<8} Kleene {:8.1f} us   SQLite {:8.1f} us   ratio {:.2f}\n", name, ours, theirs,
             ours / theirs);
}

// The ten or so ancestors of one of a million nodes.
void compare_lookups() {
  const std::string setup = R"(
      CREATE TABLE node (id integer PRIMARY KEY, parent integer);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000000)
      INSERT INTO node SELECT i, i / 4 FROM n)";
  const char* ancestors = R"(
      WITH RECURSIVE up(id) AS (
        SELECT parent FROM node WHERE id = $1
        UNION ALL SELECT node.parent FROM up JOIN node ON node.id = up.id)
      SELECT id FROM up)";
  kleene::Connection db = kleene::Database().connect();
  Sqlite peer(":memory:");
  db.execute(setup);
  peer.execute(setup);
  kleene::Statement lookup = db.prepare(ancestors);
  const Sqlite::Statement peer_lookup = peer.prepare(ancestors);

  const auto node = [](std::int64_t call) { return 1 + call * 7919 % 1'000'000; };
  compare(
      "lookup", 20'000,
      [&](std::int64_t call) {
        std::int64_t sum = 0;
        for (const kleene::Row row : lookup.execute({node(call)})) sum += row.integer(0);
        return sum;
      },
      [&](std::int64_t call) { return peer.run(peer_lookup, node(call)); });
}

// Both wait for the disk once per commit.
void compare_commits(const std::filesystem::path& folder) {
  const char* setup = "CREATE TABLE event (id integer PRIMARY KEY, note text)";
  const char* insert = "INSERT INTO event VALUES ($1, 'a short note')";
  kleene::Connection db = kleene::Database(folder / "commits.kleene").connect();
  Sqlite peer(folder / "commits.sqlite");
  peer.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  db.execute(setup);
  peer.execute(setup);
  kleene::Statement add = db.prepare(insert);
  const Sqlite::Statement peer_add = peer.prepare(insert);
  compare(
      "commit", 300, [&](std::int64_t id) { return std::ssize(add.execute({id})); },
      [&](std::int64_t id) { return peer.run(peer_add, id); });
}

void compare_reopening(const std::filesystem::path& folder) {
  const std::string file = folder / "edges.kleene";
  const std::string text = kleene::quote_literal((folder / "edges.tsv").string());
  const std::string load = "CREATE TABLE edge (a int, b int); COPY edge FROM " + text + ";";
  const std::string read = "SELECT sum(a), sum(b) FROM edge";
  kleene::Database(file).connect().execute(
      "COPY (SELECT i / 10, i * 48271 % 999983 FROM generate_series(1::bigint, 10000000) i) TO " +
      text + ";" + load);

  std::vector<double> reopening;
  std::vector<double> loading;
  for (int turn = 0; turn < 3; ++turn) {
    reopening.push_back(seconds_of([&] { kleene::Database(file).connect().execute(read); }));
    loading.push_back(seconds_of([&] { kleene::Database().connect().execute(load + read); }));
  }
  fmt::print("reopen   file   {:8.1f} ms   text   {:8.1f} ms   ratio {:.2f}\n",
             median(reopening) * 1e3, median(loading) * 1e3, median(reopening) / median(loading));
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 2) throw std::runtime_error("usage: embedding_bench FOLDER");
  std::string folder = std::string(arguments[1]) + "/embedding.XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw std::runtime_error("cannot write in that folder");
  compare_lookups();
  compare_commits(folder);
  compare_reopening(folder);
  std::filesystem::remove_all(folder);
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  std::fputc('\n', stderr);
  return 1;
}
