#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <optional>
#include <random>
#include <stdexcept>
#include <thread>
#include <utility>

#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

// Each step adds a batch of rows and removes the oldest, so the table is compacted every few steps.
constexpr std::string_view ledger_schema =
    "CREATE TABLE progress AS SELECT 0 AS step;"
    "CREATE TABLE ledger (step int, n int);"
    "CREATE MATERIALIZED VIEW totals AS SELECT step, sum(n) FROM ledger GROUP BY step";
constexpr std::string_view ledger_step =
    "BEGIN; UPDATE progress SET step = step + 1;"
    "INSERT INTO ledger SELECT step, n FROM progress, generate_series(1, 1000) n;"
    "DELETE FROM ledger WHERE step < (SELECT step - 1 FROM progress); COMMIT";

class CrashTest : public FileTest {
 protected:
  void SetUp() override {
    Connection connection = open();
    connection.execute(ledger_schema);
    connection.execute(ledger_step);
    connection.execute(ledger_step);
  }

  // How many steps the database holds. Each must be whole.
  static std::int64_t whole_steps(Connection connection) { return checked_steps(connection); }

  static std::int64_t checked_steps(Connection& connection) {
    const std::int64_t step = connection.execute("TABLE progress")[0].integer(0);
    EXPECT_EQ(rows(connection, "SELECT * FROM totals ORDER BY step"),
              fmt::format("{}|500500\n{}|500500", step - 1, step));
    return step;
  }

  // Writes a byte to `pipe` after each commit, and closes the file now and then.
  [[noreturn]] void write_for_ever(int pipe) const {
    failure([&] {
      while (true) {
        Connection connection = open();
        for (int step = 0; step < 3; ++step) {
          connection.execute(ledger_step);
          if (write(pipe, "!", 1) != 1) _exit(1);
        }
      }
    });
    _exit(1);
  }

  // Returns how many commits the writer acknowledged.
  std::int64_t run_writer_for(std::chrono::nanoseconds time) const {
    int ends[2] = {};
    EXPECT_EQ(pipe(ends), 0);
    const pid_t writer = fork();
    if (writer < 0) throw std::runtime_error("could not start a writer");
    if (writer == 0) write_for_ever(ends[1]);
    close(ends[1]);
    std::this_thread::sleep_for(time);
    kill(writer, SIGKILL);
    int status = 0;
    waitpid(writer, &status, 0);
    EXPECT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    std::int64_t commits = 0;
    for (char byte = 0; read(ends[0], &byte, 1) == 1;) ++commits;
    close(ends[0]);
    return commits;
  }
};

TEST_F(CrashTest, KillLosesNoAcknowledgedCommit) {
  std::mt19937 random(1);
  std::int64_t steps = 2;
  std::chrono::nanoseconds longest = std::chrono::milliseconds(10);
  for (int moment = 0; moment < 200; ++moment) {
    const std::int64_t acknowledged = run_writer_for(longest * (random() % 100) / 100);
    // The moments come to be spread over the first few commits, at any speed of the machine.
    longest = acknowledged < 2 ? longest * 11 / 10 : longest * 9 / 10;
    const std::int64_t found = whole_steps(open(true));
    ASSERT_THAT(found - steps, testing::AnyOf(acknowledged, acknowledged + 1));
    steps = found;
  }
  EXPECT_GT(steps, 50);
  EXPECT_EQ(whole_steps(open()), steps);
}

// Stands in for the file system that database files use, and fails one write, sync or truncation.
class FailingDisk {
 public:
  FailingDisk() : real_(sqlite3_vfs_find("unix-none")), system_(*real_) {
    system_.xOpen = open_file;
    active = this;
    sqlite3_vfs_unregister(real_);
    sqlite3_vfs_register(&system_, 0);
  }
  ~FailingDisk() {
    sqlite3_vfs_unregister(&system_);
    sqlite3_vfs_register(real_, 0);
  }

  // `operation` counts from 1.
  void fail_at(int operation) { countdown_ = operation; }
  // Returns whether the operation was reached.
  bool stop_failing() { return std::exchange(countdown_, 0) <= 0; }

 private:
  template <auto method, int error, typename... Arguments>
  static int fallible(sqlite3_file* file, Arguments... arguments) {
    return --active->countdown_ == 0 ? error : (active->real_methods_.*method)(file, arguments...);
  }

  static int open_file(sqlite3_vfs* /*system*/, const char* name, sqlite3_file* file, int flags,
                       int* out_flags) {
    const int status = active->real_->xOpen(active->real_, name, file, flags, out_flags);
    if (status != SQLITE_OK) return status;
    sqlite3_io_methods& methods = active->methods_ = active->real_methods_ = *file->pMethods;
    methods.xWrite = fallible<&sqlite3_io_methods::xWrite, SQLITE_FULL>;
    methods.xSync = fallible<&sqlite3_io_methods::xSync, SQLITE_IOERR_FSYNC>;
    methods.xTruncate = fallible<&sqlite3_io_methods::xTruncate, SQLITE_IOERR_TRUNCATE>;
    file->pMethods = &methods;
    return SQLITE_OK;
  }

  // SQLite's methods on files have no place for a pointer of ours.
  static inline FailingDisk* active = nullptr;

  sqlite3_vfs* real_;
  sqlite3_vfs system_;
  sqlite3_io_methods real_methods_{};
  sqlite3_io_methods methods_{};
  int countdown_ = 0;
};

TEST_F(CrashTest, FailedWriteLeavesMemoryAndFileAtThePreviousCommit) {
  FailingDisk disk;
  Connection writer = open();
  int failures = 0;
  for (int round = 0; round < 7; ++round) {  // Enough to include a compaction.
    const std::int64_t before = checked_steps(writer);
    for (int operation = 1;; ++operation, ++failures) {
      disk.fail_at(operation);
      const std::string state = failure([&] { writer.execute(ledger_step); });
      disk.stop_failing();
      if (state.empty()) break;
      ASSERT_THAT(state, testing::AnyOf("53100", "58030"));
      ASSERT_EQ(checked_steps(writer), before);
      ASSERT_EQ(whole_steps(open(true)), before) << "operation " << operation;
    }
    ASSERT_EQ(whole_steps(open(true)), before + 1);
  }
  EXPECT_GT(failures, 7 * 3);
}

TEST_F(CrashTest, FailedWriteWhileClosingLosesNothing) {
  FailingDisk disk;
  for (int operation = 1;; ++operation) {
    std::optional<Connection> writer = open();
    writer->execute(ledger_step);
    disk.fail_at(operation);
    writer.reset();
    const bool has_failed = disk.stop_failing();
    ASSERT_EQ(whole_steps(open()), 2 + operation);
    if (!has_failed) break;
  }
}

}  // namespace
}  // namespace kleene
