// The commands that run, repeat or edit a statement: \g, \gset, \watch and \e.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::StartsWith;

class StatementCommands : public ShellTest {
 protected:
  std::string rows(std::string_view sql) const { return answer(sql, "-qAt"); }

  // The editor is a script of /bin/sh, with the file in $1.
  Outcome with_editor(const std::string& editor, std::string_view sql) const {
    write("editor", editor);
    write("s.sql", sql);
    return sh("mkdir -p tmp; export TMPDIR=tmp PSQL_EDITOR='sh editor'; kleene -qAt -f s.sql");
  }
};

TEST_F(StatementCommands, GEndsAStatementOrRepeatsTheLast) {
  EXPECT_EQ(rows("SELECT 1 \\g\n\\g\nSELECT\n2\n\\g\nSELECT 3; \\g\n-- only a comment\n\\g"),
            "1\n1\n2\n3\n3\n3\n");
  EXPECT_EQ(rows("\\set v 1\nSELECT :v;\n\\set v 2\n\\g"), "1\n1\n");
  EXPECT_THAT(script("\\g", "").err, HasSubstr("no statement"));
}

TEST_F(StatementCommands, ABackslashInQuotesOrACommentIsNoCommand) {
  EXPECT_EQ(rows("SELECT '\\g', $$\\g$$ AS \"\\g\" /* \\g */, -- \\g\nE'\\\\g'\n'\\' \\\\g';"),
            "\\g|\\g|\\g' \\g\n");
}

TEST_F(StatementCommands, CommandsAndStatementsShareALine) {
  EXPECT_EQ(answer("\\a\\t \\f , \\\\ SELECT 1, 2 \\g \\\\ SELECT 3 \\f : \\\\ , 4;", "-q"),
            "1,2\n3:4\n");
  EXPECT_EQ(rows("SELECT 1 \\r \\\\ SELECT 2\n\\p\n;"), "SELECT 2\n2\n");
  EXPECT_EQ(rows("\\echo a\\b \\q \\\\ c\n\\null \\N\nSELECT NULL;"), "a\\b \\q \\\\ c\n\\N\n");
}

TEST_F(StatementCommands, AnErrorPointsIntoTheStatement) {
  EXPECT_THAT(script("\n\\t \\\\ SELECT nope \\gx").err, StartsWith("s.sql:2:14: error 42703"));
  EXPECT_THAT(script("SELECT\n1 \\gexec").err,
              StartsWith("s.sql:2:3: error 42601: invalid command \\gexec"));
}

TEST_F(StatementCommands, ABadCommandDoesNotRunHalfAStatement) {
  EXPECT_EQ(script("CREATE TABLE t AS SELECT 1;\nDELETE FROM t \\oops WHERE false\n;\nTABLE t;",
                   "-qAt --keep-going")
                .out,
            "1\n");
}

TEST_F(StatementCommands, OptionsHoldForOneStatement) {
  EXPECT_EQ(answer("SELECT 1 AS a, NULL AS b \\g (format=csv tuples_only null='x y')\n\\gx\n\\g"
                   " ( format=unaligned fieldsep=| footer=off )",
                   ""),
            "1,x y\n-[ RECORD 1 ]-\na | 1\nb | \n\na|b\n1|\n");
  for (const char* bad : {"(nope=1)", "(format=csv", "a b", "a |cat", "|"}) {
    const Outcome outcome = script(std::string("SELECT 1 \\g ") + bad);
    EXPECT_EQ(outcome.status, 1) << bad;
    EXPECT_EQ(outcome.out, "") << bad;
  }
}

TEST_F(StatementCommands, GWritesAFileOnlyIfThereIsAResult) {
  EXPECT_EQ(
      answer("CREATE TABLE t (a int) \\g none\nINSERT INTO t VALUES (1) RETURNING a \\g a.csv\n"
             "COPY t TO STDOUT \\g copied\n\\a\\t\nSELECT 2;",
             "-q"),
      "2\n");
  EXPECT_EQ(script("SELECT 1 / 0 \\g a.csv").status, 1);
  EXPECT_EQ(read("a.csv"), "a\n1\n");
  EXPECT_EQ(read("copied"), "1\n");
  EXPECT_THAT(files(), ElementsAre("a.csv", "copied", "s.sql"));
}

TEST_F(StatementCommands, AStatementDoesNotRunIfItsFileCannotBeWritten) {
  EXPECT_EQ(script("CREATE TABLE t AS SELECT 1 a;\nDELETE FROM t RETURNING a \\g no/file\nTABLE t;",
                   "-qAt --keep-going")
                .out,
            "1\n");
}

TEST_F(StatementCommands, ResultsGoToACommand) {
  EXPECT_EQ(rows("\\echo first\nVALUES ('b'), ('a') \\g |sort | tr a-z A-Z\n"
                 "\\o |wc -l | tr -d ' '\nSELECT 1; SELECT 2;\n\\o\n\\echo last"),
            "first\nA\nB\n2\nlast\n");
  EXPECT_THAT(script("SELECT 1 \\g |exit 3", "").err, HasSubstr("status 3"));
  EXPECT_EQ(script("SELECT 1 \\g |./no-such-program").status, 1);
}

TEST_F(StatementCommands, ACommandThatStopsReadingUndoesNothing) {
  EXPECT_EQ(rows("CREATE TABLE t (a int); BEGIN;\n"
                 "INSERT INTO t SELECT generate_series(1, 100000) RETURNING a \\g |head -1\n"
                 "COMMIT; SELECT count(*) FROM t;"),
            "1\n100000\n");
}

TEST_F(StatementCommands, NoValueBecomesACommand) {
  EXPECT_EQ(script("SELECT '|touch made' AS f \\gset\nSELECT 1 \\g :f").status, 1);
  EXPECT_EQ(script("SELECT '1 \\g |touch made' AS f \\gset\nSELECT :f;").status, 1);
  EXPECT_THAT(script("\\restrict k\nSELECT 1 \\g |touch made").err, HasSubstr("42501"));
  script("COPY missing FROM stdin \\g\nSELECT 1 \\g |touch made\n\\.\n", "--keep-going");
  EXPECT_THAT(files(), ElementsAre("s.sql"));
}

TEST_F(StatementCommands, GsetStoresOneRow) {
  EXPECT_EQ(rows("\\set p_b old\nSELECT 'it''s' AS a, NULL AS b, true AS c \\gset p_ \\echo :p_b\n"
                 "SELECT :'p_a', :'p_c';"),
            ":p_b\nit's|t\n");
  EXPECT_THAT(script("SELECT 1 AS a WHERE false \\gset").err, HasSubstr("no rows"));
  EXPECT_THAT(script("VALUES (1), (2) \\gset").err, HasSubstr("more than one row"));
  EXPECT_THAT(script("SELECT 1 \\gset").err, HasSubstr("\"?column?\""));
}

TEST_F(StatementCommands, WatchRepeatsUntilItsCountOrTooFewRows) {
  EXPECT_EQ(rows("CREATE SEQUENCE s; SELECT nextval('s') \\watch i=0 c=3"), "1\n2\n3\n\n");
  EXPECT_EQ(rows("CREATE TABLE t AS SELECT generate_series(1, 2) a;\n"
                 "DELETE FROM t WHERE a = (SELECT min(a) FROM t) RETURNING a \\watch 0 m=1"),
            "1\n2\n\n");
  EXPECT_THAT(answer("\\C up\nSELECT 1 AS n \\watch 0.5 count=1\n\\g", "-qA"),
              MatchesRegex("up\t.* [0-9]{4} \\(every 0.5s\\)\n\nn\n1\n\\(1 row\\)\n\n"
                           "up\nn\n1\n\\(1 row\\)\n"));
}

TEST_F(StatementCommands, WatchStopsAtAnErrorAndRefusesBadArguments) {
  const Outcome outcome =
      script("CREATE SEQUENCE s; SELECT 2 / (3 - nextval('s')) \\watch 0", "-qAt");
  EXPECT_EQ(outcome.out, "1\n2\n");
  EXPECT_THAT(outcome.err, HasSubstr("22012"));
  for (const char* bad : {"x", "-1", "nan", "1e99", "c=0", "1 2", "z=1"}) {
    EXPECT_EQ(script(std::string("SELECT 1 \\watch ") + bad).status, 1) << bad;
  }
  EXPECT_EQ(script("\\watch").status, 1);
}

TEST_F(StatementCommands, EditedTextIsReadAsInput) {
  EXPECT_EQ(with_editor("sed -i s/1/2/ \"$1\"", "SELECT 1;\n\\e\nSELECT 10 \\e\n+ 5;").out,
            "1\n2\n25\n");
  EXPECT_EQ(with_editor("printf '%s\\n%s' '\\echo a' 'SELECT 7 \\g' > \"$1\"", "\\e").out,
            "a\n7\n");
  EXPECT_EQ(sh("ls -A tmp").out, "");
}

TEST_F(StatementCommands, TextThatIsNotSavedDoesNotRun) {
  EXPECT_EQ(with_editor("true", "SELECT 1;\n\\e\nSELECT 2 \\e\n+ 1;").out, "1\n3\n");
  const Outcome outcome = with_editor("echo 'SELECT 5;' > \"$1\"; exit 1", "\\e");
  EXPECT_EQ(outcome.out, "");
  EXPECT_EQ(outcome.status, 1);
}

TEST_F(StatementCommands, AFileIsEditedAtALine) {
  EXPECT_EQ(with_editor("echo \"SELECT $1;\" > \"$2\"", "\\e 'it''s; a.sql' 12").out, "12\n");
  EXPECT_EQ(read("it's; a.sql"), "SELECT +12;\n");
}

}  // namespace
}  // namespace kleene
