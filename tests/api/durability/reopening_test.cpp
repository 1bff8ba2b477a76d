#include <fmt/core.h>

#include <optional>
#include <random>

#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

std::string random_file_statement(std::mt19937& random) {
  const auto pick = [&](unsigned below) { return static_cast<unsigned>(random() % below); };
  switch (pick(20)) {
    case 0:
    case 1:
      return fmt::format(
          "INSERT INTO t (n, s) SELECT i, 's' || i % 7 FROM generate_series(1, {}) i", pick(3000));
    case 2:
    case 3:
      return fmt::format("DELETE FROM t WHERE n % 5 = {}", pick(5));
    case 4:
    case 5:
      return fmt::format("UPDATE t SET n = n + 1 WHERE n % {} = 0", pick(50) + 1);
    case 6:
      return pick(4) == 0 ? "TRUNCATE t" : "ALTER TABLE t ADD extra int DEFAULT 4";
    case 7:
      return "ALTER TABLE t DROP extra";
    case 8:
    case 9:
      return "BEGIN";
    case 10:
    case 11:
      return "COMMIT";
    case 12:
      return "ROLLBACK";
    case 13:
      return "SAVEPOINT p";
    case 14:
      return "ROLLBACK TO p";
    case 15:
    case 16:
      return fmt::format("DELETE FROM t WHERE n = {}", pick(100));
    default:
      return fmt::format("INSERT INTO t (n) VALUES ({})", pick(100));
  }
}

TEST_F(FileTest, HoldsWhatMemoryHeldAfterRandomTransactions) {
  constexpr std::string_view contents = "SELECT md5(string_agg(t::text, '')) FROM t";
  std::mt19937 random(1);
  open().execute("CREATE TABLE t (n int, s text)");
  for (int session = 0; session < 10; ++session) {
    std::optional<Connection> writer = open();
    for (int step = 0; step < 40; ++step) {
      EXPECT_THAT(failure([&] { writer->execute(random_file_statement(random)); }),
                  testing::AnyOf("", "25P01", "25P02", "3B001", "42701", "42703"));
    }
    writer->execute("ROLLBACK");
    const std::string expected = rows(*writer, contents);
    writer.reset();
    Connection reader = open(true);
    ASSERT_EQ(rows(reader, contents), expected) << "session " << session;
  }
}

TEST_F(FileTest, KeepsManyBlocksAndLargeValues) {
  open().execute(
      "CREATE TABLE many AS SELECT i, i::bigint * i * i AS cube, nullif(i % 3, 0) AS third"
      "  FROM generate_series(1, 70000) i;"
      "CREATE TABLE large AS SELECT repeat(i::text, 6000000) AS s FROM generate_series(1, 4) i");
  Connection again = Database(path, {.threads = 4}).connect();
  EXPECT_EQ(rows(again, "SELECT sum(i), sum(cube), count(third) FROM many"),
            "2450035000|6002671501225000000|46667");
  EXPECT_EQ(rows(again, "SELECT string_agg(right(s, 1), ''), sum(length(s)) FROM large"),
            "1234|24000000");
}

TEST_F(FileTest, DoesNotGrowWithChangesThatCancelOut) {
  open().execute("CREATE TABLE t AS SELECT i FROM generate_series(1, 5000) i");
  const auto at_first = std::filesystem::file_size(path);
  {
    Connection writer = open();
    for (int round = 0; round < 60; ++round) writer.execute("UPDATE t SET i = -i");
  }
  EXPECT_LT(std::filesystem::file_size(path), 4 * at_first);
  open().execute("DROP TABLE t");
  EXPECT_LT(std::filesystem::file_size(path), at_first);
}

TEST_F(FileTest, LeavesOutTemporaryAndUncommittedChanges) {
  open().execute(
      "CREATE TABLE t (id serial); CREATE TEMP TABLE scratch AS SELECT 1; INSERT INTO t DEFAULT "
      "VALUES; BEGIN; INSERT INTO t DEFAULT VALUES; CREATE TABLE u ()");
  Connection again = open();
  EXPECT_EQ(rows(again, "SELECT id, nextval('t_id_seq') > id FROM t"), "1|t");
  EXPECT_EQ(failure([&] { again.execute("TABLE scratch"); }), "42P01");
  EXPECT_EQ(failure([&] { again.execute("TABLE u"); }), "42P01");
}

TEST_F(FileTest, HasOneWriterAndAnyNumberOfReaders) {
  Connection writer = open();
  writer.execute("CREATE TABLE t AS SELECT 1; BEGIN; INSERT INTO t VALUES (2)");
  EXPECT_EQ(failure([&] { open(); }), "55006");
  Connection reader = open(true);
  EXPECT_EQ(rows(reader, "TABLE t"), "1");
  writer.execute("COMMIT");
  Connection later_reader = open(true);
  EXPECT_EQ(rows(later_reader, "TABLE t"), "1\n2");
}

TEST_F(FileTest, ReadOnlyNeverWrites) {
  EXPECT_EQ(failure([&] { open(true); }), "58P01");
  EXPECT_THAT(files(), testing::IsEmpty());
  const auto expect_no_writes = [&] {
    const auto before = files();
    {
      Connection reader = open(true);
      EXPECT_EQ(failure([&] { reader.execute("DELETE FROM t"); }), "25006");
      EXPECT_EQ(rows(reader, "CREATE TEMP TABLE copy AS TABLE t; TABLE copy"), "1");
    }
    EXPECT_EQ(files(), before);
  };
  {
    Connection writer = open();
    writer.execute("CREATE TABLE t AS SELECT 1");
    expect_no_writes();  // The commit is still in the write-ahead log.
  }
  expect_no_writes();
}

TEST_F(FileTest, RefusesForeignAndNewerFilesUnchanged) {
  constexpr std::size_t version_end = 63;
  constexpr std::size_t application_id = 68;
  open().execute("CREATE TABLE t AS SELECT 1");
  const std::string sound = read_bytes(path);
  const std::pair<std::string, const char*> cases[] = {
      {"id,name\n1,root\n", "42809"},
      {std::string(sound).replace(application_id, 4, 4, '\0'), "42809"},
      {std::string(sound).replace(version_end, 1, 1, '\3'), "0A000"},
      {sound.substr(0, sound.size() - 4096), "XX001"},
      {sound.substr(0, 4096), "XX001"},
      {sound.substr(0, 200), "XX001"}};
  for (const auto& [bytes, state] : cases) {
    write_bytes(path, bytes);
    const auto before = files();
    EXPECT_EQ(failure([&] { open(); }), state) << bytes.size();
    EXPECT_EQ(files(), before);
  }
}

TEST_F(FileTest, DamageIsFoundInAFileThatSeveralThreadsRead) {
  open().execute("CREATE TABLE t AS SELECT i << 40 AS n FROM generate_series(1::bigint, 400000) i");
  {
    Connection reader = open();
    EXPECT_EQ(rows(reader, "SELECT count(*), sum(n >> 40) FROM t"), "400000|80000200000");
  }
  std::string bytes = read_bytes(path);
  ASSERT_GT(bytes.size(), 2 << 20);
  bytes[bytes.size() / 2 / 4096 * 4096 + 100] ^= 1;
  write_bytes(path, bytes);
  EXPECT_THAT(failure([&] { open(); }), testing::StartsWith("XX001"));
}

TEST_F(FileTest, NoChangedByteGivesDifferentRows) {
  open().execute(
      "CREATE TABLE t (n int, s text); INSERT INTO t VALUES (1, 'one'), (2, 'two');"
      "INSERT INTO t VALUES (3, 'three'); DELETE FROM t WHERE n = 2");
  const std::string sound = read_bytes(path);
  std::size_t refused = 0;
  for (std::size_t at = 0; at < sound.size(); ++at) {
    if (sound[at] == 0 && at % 4096 > 110) continue;  // Unused space.
    std::string bytes = sound;
    bytes[at] = static_cast<char>(bytes[at] ^ 1);
    write_bytes(path, bytes);
    std::optional<Connection> reader;
    if (failure([&] { reader = open(); }).empty()) {
      ASSERT_EQ(rows(*reader, "TABLE t"), "1|one\n3|three") << "byte " << at;
    } else {
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace kleene
