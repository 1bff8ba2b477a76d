// Exports and imports under a host's guards: signals, cancellation, timeouts and memory.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "kleene/files.h"
#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

class ExportTest : public FileTest {
 protected:
  ExportTest() { mkfifo(fifo.c_str(), 0600); }

  std::string code(const std::string& sql) {
    return failure([&] { db.execute(sql); });
  }

  const std::string fifo = folder / "fifo";
  const std::string fill_fifo = "COPY (SELECT repeat('x', 2000000)) TO " + quote_literal(fifo);
  Connection db = Database(Options{.threads = 2, .memory_limit = 32 << 20}).connect();
};

TEST_F(ExportTest, AReaderThatLeavesRaisesNoSignal) {
  const auto old_handler = std::signal(SIGPIPE, SIG_DFL);
  const std::jthread reader([&] { close(::open(fifo.c_str(), O_RDONLY)); });
  EXPECT_EQ(code(fill_fifo), "58030");
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  EXPECT_EQ(sigismember(&blocked, SIGPIPE), 0);
  EXPECT_EQ(std::signal(SIGPIPE, old_handler), SIG_DFL);
}

TEST_F(ExportTest, EveryWaitForAPipeObeysTheTimeout) {
  db.execute("CREATE TABLE t (s text); SET statement_timeout = '30ms'");
  const auto expect_timeouts = [&] {
    EXPECT_EQ(code(fill_fifo), "57014");
    EXPECT_EQ(failure([&] { FileWriter(fifo, db).write(std::string(2'000'000, 'x')); }), "57014");
  };
  expect_timeouts();
  EXPECT_EQ(code("COPY t FROM " + quote_literal(fifo)), "57014");
  EXPECT_EQ(failure([&] { db.import_file("u", fifo); }), "57014");
  const int idle_reader = ::open(fifo.c_str(), O_RDONLY | O_NONBLOCK);
  expect_timeouts();
  close(idle_reader);
}

TEST_F(ExportTest, AWaitForAPipeCanBeCancelled) {
  DatalogProgram program =
      DatalogProgram::from_text(".decl r(a: number) r(1). .output r(filename=\"" + fifo + "\")");
  const std::jthread canceller([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); usleep(10'000)) {
      db.cancel();
      program.cancel();
    }
  });
  EXPECT_EQ(code(fill_fifo), "57014");
  EXPECT_EQ(failure([&] { const FileWriter output(fifo, db); }), "57014");
  EXPECT_EQ(failure([&] { program.run({}); }), "57014");
}

TEST_F(ExportTest, WideRowsGoOutInSmallPiecesAndInOrder) {
  db.execute(
      "CREATE TABLE t AS SELECT n, repeat('x', CASE WHEN n % 1000 < 100 THEN 50000 ELSE 1 END) "
      "FROM generate_series(1, 3000) n");
  std::size_t largest = 0;
  int lines = 0;
  db.on_copy_out([&](std::string_view text) {
    largest = std::max(largest, text.size());
    for (; !text.empty(); text.remove_prefix(text.find('\n') + 1)) {
      ASSERT_TRUE(text.starts_with(std::to_string(++lines) + "\tx"));
    }
  });
  db.execute("COPY t TO STDOUT");
  db.dump([&](std::string_view text) { largest = std::max(largest, text.size()); });
  EXPECT_EQ(lines, 3000);
  EXPECT_LT(largest, 1 << 20);
}

TEST_F(ExportTest, ARecordThatDoesNotFitInMemoryIsRefused) {
  db.execute("CREATE TABLE t AS SELECT repeat('x', 5000000) s");
  EXPECT_EQ(code("COPY (SELECT s, s, s, s, s, s, s, s FROM t) TO '/dev/null'"), "53200");
  std::string unclosed = "\"";
  unclosed.resize(9'000'000, 'x');
  write_bytes(path, unclosed);
  EXPECT_EQ(code("SELECT * FROM read_json(" + quote_literal(path) + ")"), "53200");
}

TEST_F(ExportTest, AReplacedFileKeepsItsLinksModeAndOwner) {
  const std::string link = folder / "link";
  std::filesystem::create_symlink(std::filesystem::path(path).filename(), link);
  db.execute("COPY (SELECT 1) TO " + quote_literal(link));
  EXPECT_EQ(read_bytes(path), "1\n");
  chmod(path.c_str(), 0640);
  const uid_t owner = chown(path.c_str(), 65534, 65534) == 0 ? 65534 : geteuid();
  db.execute("COPY (SELECT 2) TO " + quote_literal(link));
  struct stat status{};
  stat(path.c_str(), &status);
  EXPECT_EQ(read_bytes(path), "2\n");
  EXPECT_TRUE(std::filesystem::is_symlink(link));
  EXPECT_EQ(status.st_mode & 0777, 0640);
  EXPECT_EQ(status.st_uid, owner);
}

// The shell reads a script by lines, and would take the second for a string that ends early.
TEST_F(ExportTest, ADumpJoinsAStringWithEscapesThatGoesOnInAnotherLine) {
  db.execute("CREATE VIEW v AS SELECT E'a'\n'b\\'; DROP TABLE t; --' AS s");
  EXPECT_THAT(dump(db), testing::HasSubstr("SELECT E'ab''; DROP TABLE t; --' AS s;"));
}

TEST_F(ExportTest, ADumpRefusesANameThatIsNotText) {
  db.load_datalog("caf\xE9", ".decl r(a: number) .output r r(1).");
  EXPECT_EQ(failure([&] { dump(db); }), "22021");
}

}  // namespace
}  // namespace kleene
