// A dump of PostgreSQL's with every kind of object, as it is loaded, reopened and dumped again.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;

// The parameter is a command that leaves the database in "copy.db", given it in "first.db".
class SchemaDump : public ShellTest, public testing::WithParamInterface<const char*> {
 protected:
  void SetUp() override {
    const Outcome loading =
        sh("kleene first.db -f '" KLEENE_SOURCE_DIR "/tests/shell/pg_dump_objects.sql' && " +
           std::string(GetParam()));
    ASSERT_EQ(loading.status, 0) << loading.err;
    messages = loading.err;
  }

  std::string ask(std::string_view sql) const { return answer(sql, "copy.db -qAt"); }
  std::string refusal(std::string_view sql) const { return script(sql, "copy.db -q").err; }

  std::string messages;
};

INSTANTIATE_TEST_SUITE_P(
    Copies, SchemaDump,
    testing::Values("mv first.db copy.db", "kleene first.db -c '\\backup copy.db'",
                    "kleene first.db -c '\\dump d.sql' && kleene copy.db -q -f d.sql"));

TEST_P(SchemaDump, HasTheRowsThatPostgresHas) {
  EXPECT_EQ(ask("SELECT id, grade, team, photo, place, seen, hours, best, double FROM hr.staff "
                "ORDER BY grade;"),
            "3|junior|1|\\x|a.b.c||||6\n"
            "2|it's|1||a.b||||4\n"
            "1|chief|2|\\x00ff|a|10.0.0.1|[9,17)|(1,chief)|2\n");
  EXPECT_EQ(
      ask("SELECT * FROM hr.spans ORDER BY id; SELECT max(grade), hr.size() FROM hr.seniors;"),
      "1|3\n2|2\n3|1\nchief|3\n");
  EXPECT_EQ(ask("SELECT who FROM log ORDER BY day; SELECT name FROM site ORDER BY 1;"),
            "1\n2\nhut\nyard\n");
}

TEST_P(SchemaDump, GoesOnWorking) {
  EXPECT_EQ(ask(R"(
      INSERT INTO hr.staff (id, boss) VALUES (4, 3) RETURNING grade, team, double;
      INSERT INTO log VALUES ('2020-01-01', 4);
      UPDATE hr.staff SET team = 5;
      DELETE FROM hr.staff WHERE id = 9;
      SELECT span, (SELECT count(*) FROM hr.log_old) FROM hr.spans WHERE id = 1;)"),
            "junior|1|8\n4|2\n");
  EXPECT_THAT(refusal("INSERT INTO hr.staff (id, team) VALUES (5, 0);"), HasSubstr("23514"));
  EXPECT_THAT(refusal("INSERT INTO hr.staff (id, seen) VALUES (5, '10.0.0.1');"),
              HasSubstr("23505"));
  EXPECT_THAT(refusal("INSERT INTO log VALUES ('2030-01-01', 9);"), HasSubstr("23503"));
  EXPECT_THAT(refusal("INSERT INTO site VALUES ('hut');"), HasSubstr("23514"));
  EXPECT_THAT(refusal("DROP FUNCTION hr.touch;"), HasSubstr("2BP01"));
}

TEST_P(SchemaDump, RefusesByNameWhatItOnlyRecords) {
  const std::pair<const char*, const char*> refusals[] = {
      {"SELECT hr.is_even(1);", "hr.is_even"},
      {"CALL hr.rest();", "rest"},
      {"SELECT hr.product(id) FROM hr.staff;", "hr.product"},
      {"SELECT 2 ### 3;", "###"},
      {"SELECT nlevel(place) FROM hr.staff;", "ltree"},
      {"SELECT id FROM hr.staff ORDER BY seen;", "inet"},
      {"SELECT words FROM hr.staff;", "words"},
      {"TABLE hr.evens;", "hr.is_even"},
      {"TABLE hr.as_xml;", "XML"},
      {"UPDATE hr.staff SET note = '';", "touched"},
      {R"(DELETE FROM "Odd; Schema".seat WHERE false;)", "kept"},
      {R"(INSERT INTO "Odd; Schema".seat (n) VALUES (4);)", "default of column even"},
      {R"(UPDATE "Odd; Schema".seat SET n = 3;)", "constraint"},
      {"SELECT * FROM pg_class;", "pg_class"},
      {"SELECT * FROM information_schema.routines;", "routines"}};
  for (const auto& [sql, name] : refusals) {
    const std::string error = refusal(sql);
    EXPECT_THAT(error.substr(0, error.find('\n')), AllOf(HasSubstr("0A000"), HasSubstr(name)))
        << sql;
  }
}

TEST_P(SchemaDump, DumpsTheSameAgain) {
  const Outcome outcome =
      sh("kleene copy.db -c '\\dump a.sql' && kleene -q -f a.sql -c '\\dump b.sql' && cmp a.sql "
         "b.sql");
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  for (const char* kept : {"CREATE EXTENSION", "CREATE COLLATION", "CREATE POLICY own",
                           "DISABLE TRIGGER idle", "staff_levels", "EXCLUDE USING"}) {
    EXPECT_THAT(read("a.sql"), HasSubstr(kept));
  }
}

TEST_P(SchemaDump, WarnsOfWhatCouldChangeRowsThoughTheDumpHidesNotices) {
  for (const char* subject : {"policies", "hr.evens", "words", "is_even", "apart"}) {
    EXPECT_THAT(messages, HasSubstr(subject));
  }
}

using OldDump = ShellTest;

TEST_F(OldDump, IsReadInTheEncodingThatItNames) {
  EXPECT_EQ(answer("SET client_min_messages = warning;\nSET client_encoding = 'WIN1251';\n"
                   "CREATE TABLE t (a text);\nCOPY t FROM stdin;\n\xE4\xE0\n\\.\nTABLE t;",
                   "-qAt"),
            "да\n");
}

TEST_F(OldDump, MayHaveEscapesInEveryString) {
  EXPECT_EQ(answer(R"(SET standard_conforming_strings = off; SELECT length('a\\b'), length('\n');
                      RESET standard_conforming_strings; SELECT length('a\\b');)",
                   "-qAt"),
            "3|1\n4\n");
}

class CornerDump : public ShellTest {
 protected:
  static constexpr const char* script_path = KLEENE_SOURCE_DIR "/tests/shell/pg_dump_corners.sql";

  // Loads the file into "first.db", and Kleene's dump of that into "copy.db".
  void dump_and_reload(const std::string& path) {
    const Outcome loading =
        sh("kleene first.db -f '" + path + "' -c '\\dump first.sql' && " +
           "kleene copy.db -q -f first.sql -c '\\dump copy.sql' && cmp first.sql copy.sql");
    ASSERT_EQ(loading.status, 0) << loading.err;
    messages = loading.err;
  }

  std::string messages;
};

TEST_F(CornerDump, LoadsWithWarnings) {
  dump_and_reload(script_path);
  for (const char* warning :
       {"cc_k_fkey", "foreign table fp2", "by HASH", "table r1", "large object"}) {
    EXPECT_THAT(messages, HasSubstr(warning));
  }
  EXPECT_EQ(answer("TABLE cc; TABLE fp1; SELECT count(*) FROM h; TABLE r1; TABLE ot; TABLE m2;",
                   "copy.db -qAt"),
            "a\n1\n3\nB\n1|a\n2\n");
  for (const char* sql : {"TABLE fp;", "INSERT INTO fp VALUES (1);", "TRUNCATE fp;",
                          "DELETE FROM cp;", "INSERT INTO h VALUES ('a');", "SELECT f(1);"}) {
    EXPECT_THAT(script(sql, "copy.db -q").err, HasSubstr("0A000")) << sql;
  }
}

TEST_F(CornerDump, ItsLeniencyEndsWithIt) {
  const Outcome after = sh("kleene -qAt -f '" + std::string(script_path) +
                           "' -c 'SHOW check_function_bodies' -c 'SHOW client_min_messages'");
  EXPECT_THAT(after.out, testing::EndsWith("on\nnotice\n"));
}

TEST_F(CornerDump, ReloadsAfterFunctionsAndTriggersChange) {
  ASSERT_EQ(script(R"(
      CREATE FUNCTION fine(int) RETURNS bool LANGUAGE sql AS 'SELECT true';
      CREATE TABLE old (k int CHECK (fine(k)));
      INSERT INTO old VALUES (1);
      CREATE OR REPLACE FUNCTION fine(int) RETURNS bool LANGUAGE sql AS 'SELECT $1 > 1';
      CREATE FUNCTION n() RETURNS int LANGUAGE sql AS 'SELECT 0';
      CREATE MATERIALIZED VIEW m AS SELECT n();
      CREATE VIEW later AS TABLE old;
      CREATE OR REPLACE FUNCTION n() RETURNS int LANGUAGE sql AS 'TABLE later';
      CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
      CREATE TABLE p (k int) PARTITION BY LIST (k);
      ALTER TABLE p ATTACH PARTITION old DEFAULT;
      CREATE TRIGGER g BEFORE INSERT ON p FOR EACH ROW EXECUTE FUNCTION f();
      ALTER TABLE old DISABLE TRIGGER g;)",
                   "first.db -q")
                .status,
            0);
  dump_and_reload("/dev/null");
  EXPECT_EQ(answer("TABLE m; INSERT INTO p VALUES (2) RETURNING k;", "copy.db -qAt"), "1\n2\n");
}

}  // namespace
}  // namespace kleene
