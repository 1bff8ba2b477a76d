// Nothing but a commit writes to a database file.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <optional>
#include <thread>

#include "kleene/files.h"
#include "kleene/kleene_c.h"
#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

class ProtectionTest : public FileTest {
 protected:
  // The exit status of a child process that runs `work`, or -1 if a signal ends it.
  static int in_child(const std::function<bool()>& work) {
    const pid_t child = fork();
    if (child == 0) {
      bool succeeded = false;
      failure([&] { succeeded = work(); });
      _exit(succeeded ? 0 : 1);
    }
    int status = 0;
    waitpid(child, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  static std::string rows_in(const std::string& file, std::string_view sql = "TABLE t") {
    Connection reader = Database(file, {.threads = 1, .read_only = true}).connect();
    return rows(reader, sql);
  }

  static std::string code(Connection& connection, std::string_view sql) {
    return failure([&] { connection.execute(sql); });
  }

  static std::string copy_to(Connection& connection, const std::string& file) {
    return code(connection, "COPY t TO " + quote_literal(file));
  }

  // Takes the lock that a reader holds while it loads, until the descriptor is closed.
  int start_loading() const {
    const int descriptor = ::open(path.c_str(), O_RDONLY);
    const struct flock request{.l_type = F_RDLCK, .l_start = (1 << 30) + 512, .l_len = 1};
    EXPECT_EQ(fcntl(descriptor, F_OFD_SETLK, &request), 0);
    return descriptor;
  }

  const std::string other = folder / "other";
};

TEST_F(ProtectionTest, NoFileTakesTheNumberOfAClosedStream) {
  const auto host = [&] {
    for (const int stream : {0, 1, 2}) close(stream);
    Connection writer = open();
    writer.execute("CREATE TABLE t AS SELECT 1");
    FileWriter output(other);
    bool has_written = false;
    for (const int stream : {0, 1, 2}) has_written |= write(stream, "noise", 5) >= 0;
    output.commit();
    return !has_written;
  };
  EXPECT_EQ(in_child(host), 0);
  EXPECT_EQ(rows_in(path), "1");
  EXPECT_EQ(read_bytes(other), "");
}

TEST_F(ProtectionTest, NoExportReachesAnOpenDatabase) {
  Connection writer = open();
  writer.execute("CREATE TABLE t AS SELECT 1");
  Connection stranger = Database().connect();
  stranger.execute("CREATE TABLE t AS SELECT 2");
  std::filesystem::create_symlink(path, folder / "soft");
  std::filesystem::create_symlink(path + "-shm", folder / "dangling");
  std::filesystem::create_hard_link(path, folder / "hard");
  std::filesystem::create_hard_link(path + "-wal", folder / "hard log");
  const int descriptor = ::open(path.c_str(), O_RDONLY);
  const std::string before = read_bytes(path) + read_bytes(path + "-wal");
  for (const std::string& target :
       std::vector<std::string>{path, path + "-wal", path + "-shm", path + "-journal",
                                folder / "soft", folder / "dangling", folder / "hard",
                                folder / "hard log", "/dev/fd/" + std::to_string(descriptor)}) {
    EXPECT_EQ(copy_to(writer, target), "55006") << target;
    EXPECT_EQ(copy_to(stranger, target), "55006") << target;
    EXPECT_EQ(failure([&] { stranger.backup(target); }), "55006") << target;
    EXPECT_EQ(failure([&] { FileWriter(target).commit(); }), "55006") << target;
    const std::string program = ".decl r(a: number) r(1). .output r(filename=\"" + target + "\")";
    EXPECT_EQ(failure([&] { DatalogProgram::from_text(program).run({}); }), "55006") << target;
  }
  close(descriptor);
  EXPECT_EQ(failure([&] { const Database log(path + "-wal"); }), "55006");
  EXPECT_EQ(read_bytes(path) + read_bytes(path + "-wal"), before);
}

TEST_F(ProtectionTest, AReaderProtectsItsFileToo) {
  open().execute("CREATE TABLE t AS SELECT 1");
  FileWriter early(path);
  Connection reader = open(true);
  EXPECT_EQ(copy_to(reader, path), "55006");
  EXPECT_EQ(failure([&] { early.commit(); }), "55006");
  EXPECT_EQ(rows_in(path), "1");
}

TEST_F(ProtectionTest, AFileRenamedIntoPlaceIsLeftAlone) {
  for (const bool has_committed : {false, true}) {
    std::filesystem::remove(path);
    open().execute("CREATE TABLE t AS SELECT 1");
    Database(other).connect().execute("CREATE TABLE z AS SELECT 'z'");
    const std::string bytes = read_bytes(other);
    {
      Connection writer = open();
      if (has_committed) writer.execute("INSERT INTO t VALUES (2)");
      std::filesystem::rename(other, path);
      EXPECT_EQ(rows_in(path, "TABLE z"), "z");
      EXPECT_EQ(code(writer, "INSERT INTO t VALUES (3)"), "58030");
      EXPECT_EQ(rows(writer, "SELECT max(t::text) FROM t"), has_committed ? "(2)" : "(1)");
    }
    EXPECT_EQ(read_bytes(path), bytes);
    EXPECT_FALSE(std::filesystem::exists(path + "-wal"));
  }
}

TEST_F(ProtectionTest, AMovedFileTakesItsCommitsAlong) {
  std::optional<Connection> first = open();
  first->execute("CREATE TABLE t AS SELECT 1");
  std::filesystem::rename(path, other);
  Connection second = open();
  second.execute("CREATE TABLE t AS SELECT 2");
  first.reset();
  EXPECT_EQ(rows_in(other), "1");
  EXPECT_EQ(rows_in(path), "2");
}

TEST_F(ProtectionTest, NoCommitIsAcknowledgedIntoADeletedFile) {
  Connection writer = open();
  writer.execute("CREATE TABLE t AS SELECT 1");
  std::filesystem::remove(path + "-wal");
  writer.execute("INSERT INTO t VALUES (2)");
  EXPECT_EQ(rows_in(path), "1\n2");
  std::filesystem::remove(path);
  EXPECT_EQ(code(writer, "INSERT INTO t VALUES (3)"), "58030");
  EXPECT_THAT(files(), testing::IsEmpty());
  writer.backup(other);
  EXPECT_EQ(rows_in(other), "1\n2");
}

TEST_F(ProtectionTest, AForkedChildNeitherCommitsNorCloses) {
  std::optional<Connection> writer = open();
  writer->execute("CREATE TABLE t AS SELECT 1");
  const auto before = files();
  const auto child = [&] {
    const std::string state = code(*writer, "INSERT INTO t VALUES (2)");
    writer.reset();
    return state == "55006";
  };
  EXPECT_EQ(in_child(child), 0);
  EXPECT_EQ(files(), before);
  EXPECT_EQ(failure([&] { open(); }), "55006");
}

TEST_F(ProtectionTest, AForkedChildDoesNotKeepTheLockOfAParentThatDies) {
  std::array<int, 2> started{};
  std::array<int, 2> released{};
  ASSERT_EQ(pipe(started.data()) + pipe(released.data()), 0);
  char byte = 0;
  const auto parent = [&]() -> bool {
    Connection writer = open();
    writer.execute("CREATE TABLE t AS SELECT 1");
    if (fork() != 0) _exit(0);
    close(released[1]);
    _exit(write(started[1], "!", 1) + read(released[0], &byte, 1) == 1 ? 0 : 1);
  };
  ASSERT_EQ(in_child(parent), 0);
  ASSERT_EQ(read(started[0], &byte, 1), 1);
  EXPECT_EQ(failure([&] { open().execute("INSERT INTO t VALUES (2)"); }), "");
  for (const int end : {started[0], started[1], released[0], released[1]}) close(end);
}

TEST_F(ProtectionTest, AFolderThatCannotBeWrittenIsADeniedPermission) {
  using std::filesystem::perms;
  constexpr uid_t nobody = 65534;
  open().execute("CREATE TABLE t AS SELECT 1");
  std::filesystem::permissions(path, perms{0666});
  std::filesystem::permissions(folder, perms{0555});
  const auto user = [&] {
    if (geteuid() == 0 && setuid(nobody) != 0) return true;  // Nothing is denied to root.
    Connection writer = open();
    return code(writer, "INSERT INTO t VALUES (2)") == "42501";
  };
  EXPECT_EQ(in_child(user), 0);
  std::filesystem::permissions(folder, perms::owner_all);
}

TEST_F(ProtectionTest, ALimitOnFileSizeIsAnErrorAndNoSignal) {
  const auto host = [&] {
    Connection writer = open();
    writer.execute("CREATE TABLE t AS SELECT repeat('x', 1000) FROM generate_series(1, 1000)");
    std::signal(SIGXFSZ, SIG_DFL);
    const rlimit small{100'000, 100'000};
    setrlimit(RLIMIT_FSIZE, &small);
    return copy_to(writer, other) == "53100" &&
           !code(writer, "INSERT INTO t VALUES (repeat('y', 200000))").empty();
  };
  EXPECT_EQ(in_child(host), 0);
}

TEST_F(ProtectionTest, AWaitForAnotherProcessEnds) {
  open().execute("CREATE TABLE t AS SELECT 1");
  const int reader = start_loading();
  {
    Connection writer = open();
    writer.execute("SET lock_timeout = '20ms'");
    EXPECT_EQ(code(writer, "INSERT INTO t VALUES (2)"), "55P03");
    EXPECT_EQ(code(writer, "BEGIN; INSERT INTO t VALUES (2); COMMIT"), "55P03");
    writer.execute("SET lock_timeout = 0; SET statement_timeout = '20ms'");
    EXPECT_EQ(code(writer, "INSERT INTO t VALUES (2)"), "57014");
    failure([&] { writer.execute("SET statement_timeout = 0"); });
    const std::jthread canceller([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); usleep(10'000)) writer.cancel();
    });
    EXPECT_EQ(code(writer, "INSERT INTO t VALUES (2)"), "57014");
  }
  close(reader);
  EXPECT_EQ(rows_in(path), "1");
}

TEST_F(ProtectionTest, ClosingLeavesTheLogToAReaderThatHasStalled) {
  std::optional<Connection> writer = open();
  writer->execute("CREATE TABLE t AS SELECT 1");
  const int reader = start_loading();
  const auto before = files();
  writer.reset();
  EXPECT_EQ(files(), before);
  close(reader);
  EXPECT_EQ(rows_in(path), "1");
}

TEST_F(ProtectionTest, ABackupIsTheLastCommit) {
  std::filesystem::copy(KLEENE_SOURCE_DIR "/tests/api/durability/version_1.kleene", path);
  const Database database(path);
  Connection writer = database.connect();
  Connection copier = database.connect();
  writer.execute("CREATE TABLE t AS SELECT generate_series(1, 70000) n; DELETE FROM t WHERE n < 9");
  writer.execute("CREATE TEMP TABLE scratch ()");
  const std::string committed = dump(copier);
  writer.execute("BEGIN; DELETE FROM t WHERE n < 99; INSERT INTO t VALUES (0); CREATE TABLE u ()");
  copier.backup(other);
  EXPECT_EQ(failure([&] { writer.backup(other); }), "25001");
  EXPECT_EQ(files().size(), 3);
  Connection copy = Database(other).connect();
  EXPECT_TRUE(dump(copy) == committed);
  copy.execute("DELETE FROM t WHERE n > 9");
  EXPECT_EQ(rows_in(other), "9");
}

TEST_F(ProtectionTest, EveryBackupBesideAWriterIsWhole) {
  Connection writer = open();
  writer.execute("CREATE TABLE t AS SELECT n, 10 AS funds FROM generate_series(1, 1000) n");
  const std::jthread writing([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); usleep(1000)) {
      writer.execute("UPDATE t SET funds = funds + n % 2 * 2 - 1");
    }
  });
  for (int round = 0; round < 10; ++round) {
    open(true).backup(other);
    EXPECT_EQ(rows_in(other, "SELECT count(*), sum(funds) FROM t"), "1000|10000");
  }
}

TEST_F(ProtectionTest, ABackupReplacesACrashedDatabaseAndItsLog) {
  const auto crash = [&]() -> bool {
    Connection writer = open();
    writer.execute("CREATE TABLE lost AS SELECT 1");
    _exit(0);
  };
  ASSERT_EQ(in_child(crash), 0);
  kleene_database* database = nullptr;
  kleene_connection* connection = nullptr;
  ASSERT_EQ(kleene_open(nullptr, nullptr, &database), nullptr);
  ASSERT_EQ(kleene_connect(database, &connection), nullptr);
  EXPECT_EQ(kleene_execute(connection, "CREATE TABLE t AS SELECT 7", nullptr, 0, nullptr), nullptr);
  EXPECT_EQ(kleene_backup(connection, path.c_str()), nullptr);
  kleene_disconnect(connection);
  kleene_close(database);
  EXPECT_EQ(rows_in(path), "7");
}

}  // namespace
}  // namespace kleene
