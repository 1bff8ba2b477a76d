#include "tests/api/durability/file_fixture.h"

namespace kleene {
namespace {

// A copy of a file of format version 1, which holds every type and every kind of object.
class Version1Test : public FileTest {
 protected:
  Version1Test() { write_bytes(path, sample("version_1.kleene")); }

  static std::string sample(const std::string& name) {
    return read_bytes(KLEENE_SOURCE_DIR "/tests/api/durability/" + name);
  }
};

TEST_F(Version1Test, HoldsWhatItsScriptMakes) {
  Connection fresh = Database().connect();
  fresh.execute(sample("version_1.sql"));
  fresh.load_datalog("reach", sample("version_1.dl"));
  Connection stored = open();
  EXPECT_EQ(rows(stored, "TABLE every_type"), rows(fresh, "TABLE every_type"));
  EXPECT_EQ(dump(stored), dump(fresh));
}

TEST_F(Version1Test, KeepsItsConstraints) {
  Connection stored = open();
  const std::pair<const char*, const char*> cases[] = {
      {"INSERT INTO node (name) VALUES (NULL)", "23502"},
      {"INSERT INTO node (name) VALUES ('')", "23514"},
      {"INSERT INTO node (name) VALUES ('ROOT')", "23505"},
      {"INSERT INTO node (id, name) VALUES (9, 'x')", "428C9"},
      {"INSERT INTO edge (source, target) VALUES (1, 9)", "23503"},
      {"INSERT INTO every_type (j) VALUES ('too long')", "22001"},
      {"DROP TABLE edge", "2BP01"}};
  for (const auto& [sql, state] : cases) {
    EXPECT_EQ(failure([&, text = sql] { stored.execute(text); }), state) << sql;
  }
}

TEST_F(Version1Test, KeepsItsSequencesAndViewsGoing) {
  Connection stored = open();
  EXPECT_EQ(rows(stored, "INSERT INTO node (name) VALUES ('bud') RETURNING *"), "4|bud|20|3");
  stored.execute("INSERT INTO edge (source, target) VALUES (3, 4)");
  EXPECT_EQ(rows(stored, "SELECT count(*) FROM closure"), "6");
  EXPECT_EQ(rows(stored, "SELECT count(*) FROM reached"), "4");
  EXPECT_EQ(rows(stored, "SELECT target FROM \"Named Edge\" WHERE source = 'leaf'"), "bud");
}

class Version2Test : public FileTest {
 protected:
  static std::string sample(const std::string& name) {
    return read_bytes(KLEENE_SOURCE_DIR "/tests/api/durability/" + name);
  }
  // The last byte of SQLite's `user_version`, once the file is closed.
  int version() const { return read_bytes(path).at(63); }
};

TEST_F(Version2Test, HoldsWhatItsScriptMakes) {
  write_bytes(path, sample("version_2.kleene"));
  Connection fresh = Database().connect();
  fresh.execute(sample("version_2.sql"));
  Connection stored = open();
  EXPECT_EQ(dump(stored), dump(fresh));
  EXPECT_EQ(rows(stored, "SELECT span FROM hr.spans ORDER BY id"), "3\n2\n1");
}

TEST_F(Version2Test, IsTakenOnOnlyByACommitThatNeedsIt) {
  write_bytes(path, sample("version_1.kleene"));
  open().execute(R"(
      CREATE TABLE plain (a int PRIMARY KEY CHECK (a > 0));
      CREATE TEMP TABLE passing (a bytea);
      BEGIN; CREATE SCHEMA s; ROLLBACK;
      ALTER TABLE plain DISABLE TRIGGER ALL;
      CREATE EXTENSION IF NOT EXISTS plpgsql;
      INSERT INTO plain VALUES (1))");
  EXPECT_EQ(version(), 1);
  open().execute("ALTER TABLE plain ADD COLUMN b bytea");
  EXPECT_EQ(version(), 2);
  Connection stored = open();
  EXPECT_EQ(rows(stored, "SELECT count(*) FROM closure, plain"), "3");
}

}  // namespace
}  // namespace kleene
