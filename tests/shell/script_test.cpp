#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::StartsWith;

using Script = ShellTest;

TEST_F(Script, RunsCommandsAndFilesInTheOrderGiven) {
  write("two.sql", "SELECT 2 AS n");
  EXPECT_EQ(sh("kleene --csv -c 'SELECT 1 AS n' -f two.sql -c '\\echo three'").out,
            "n\n1\nn\n2\nthree\n");
}

TEST_F(Script, ReadsStandardInputWhenGivenNothingElse) {
  EXPECT_EQ(sh("echo 'SELECT 1 AS n;' | kleene --csv").out, "n\n1\n");
}

TEST_F(Script, SplitsOnlyAtRealSemicolons) {
  EXPECT_EQ(
      answer("SELECT ';' AS \"a;\" /* ; */; SELECT $$\n\\echo ;$$ -- ;\n AS b; \\echo end\n;;"),
      "a;\n;\nb\n\"\n\\echo ;\"\nend\n");
}

TEST_F(Script, PrintsTagsAsPsqlDoes) {
  EXPECT_EQ(answer("CREATE TABLE t (a int); INSERT INTO t VALUES (1) RETURNING a; TABLE t;"
                   "COPY t TO STDOUT;",
                   "--csv"),
            "CREATE TABLE\na\n1\nINSERT 0 1\na\n1\n1\n");
}

TEST_F(Script, ShowsAnErrorWithItsLineAndACaret) {
  const Outcome outcome = script("SELECT 1 AS n;\n\nSELECT '日本',\tnope;\nSELECT 2;");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, "n\n1\n");
  EXPECT_THAT(outcome.err, StartsWith("s.sql:3:14: error 42703: column \"nope\" does not exist\n"
                                      "  SELECT '日本', nope;\n"
                                      "                 ^\n"));
}

TEST_F(Script, KeepsGoingOnRequestAndStillFails) {
  write("s.sql", "\\echo a\nSELEC 1;\n\\nope\n\\echo b\n");
  const Outcome outcome = sh("kleene --keep-going -f s.sql 2>&1 | grep -v '^[ h]'");
  EXPECT_THAT(outcome.out, MatchesRegex("a\ns.sql:2:1: error 42601.*\ns.sql:3:1: error.*\nb\n"));
  EXPECT_EQ(sh("kleene --keep-going -f s.sql").status, 1);
}

TEST_F(Script, OnErrorStopDecidesWhetherToGoOn) {
  const std::string failing = "SELECT 1 / 0;\n\\echo -n after\n";
  EXPECT_EQ(script("\\set ON_ERROR_STOP\n" + failing, "--keep-going").out, "");
  EXPECT_EQ(script(failing, "--keep-going -v ON_ERROR_STOP=1").out, "");
  EXPECT_EQ(script("\\set ON_ERROR_STOP off\n" + failing).out, "after");
  EXPECT_EQ(script("\\set ON_ERROR_STOP off\n\\unset ON_ERROR_STOP\n" + failing).out, "");
  EXPECT_THAT(script("\\set ON_ERROR_STOP perhaps").err, HasSubstr("22023"));
}

TEST_F(Script, WrongUsageExitsWithTwo) {
  for (const char* flags : {"--nope", "-j x", "-j -1", "--format xml", "--table t", "-v =1", "-c",
                            "a b", "--memory-limit much", "run", "run a.dl --show all"}) {
    const Outcome outcome = sh(std::string("kleene ") + flags);
    EXPECT_EQ(outcome.status, 2) << flags;
    EXPECT_THAT(outcome.err, HasSubstr("--help")) << flags;
  }
  EXPECT_THAT(files(), ElementsAre());
}

TEST_F(Script, TheManualsNameEveryFlagAndCommand) {
  const Outcome outcome = sh(R"(
    words=$( (kleene --help; kleene run --help) | grep -oE -e ' --[a-z-]+' -e '^  \\[a-z?]+')
    test -n "$words" || echo no help
    sed 's/\\-/-/g; s/\\e/\\/g' ')" KLEENE_SOURCE_DIR R"(/docs/kleene.1' > man
    for word in $words; do
      for page in man ')" KLEENE_SOURCE_DIR R"(/docs/shell.md'; do
        grep -qF -e "$word" "$page" || printf '%s lacks %s\n' "$page" "$word"
      done
    done)");
  EXPECT_EQ(outcome.out + outcome.err, "");
}

TEST_F(Script, AQuotedVariableIsAlwaysOneLiteral) {
  write("value", "x'; DROP TABLE t; -- \\");
  EXPECT_EQ(answer("SELECT :'v' AS :\"c\", ':v' AS s, :n + 1 AS n, 2::text /* :v */ AS t",
                   "--csv -v \"v=$(cat value)\" -v 'c=A b' -v n=4 -v text=no"),
            "A b,s,n,t\nx'; DROP TABLE t; -- \\,:v,5,2\n");
}

TEST_F(Script, PositionsStayTrueAfterAVariable) {
  EXPECT_THAT(script("\\set v 'a long value'\nSELECT :'v', nope;").err, StartsWith("s.sql:2:14:"));
  EXPECT_THAT(script("SELECT :'v';").err, HasSubstr("-v NAME=VALUE"));
}

TEST_F(Script, EchoesWordsAndVariables) {
  EXPECT_EQ(answer("\\set a 1\n\\echo x   'y  it''s' :a :b\n\\unset a\n\\echo :a\n\\q\n\\echo no"),
            "x y  it's 1 :b\n:a\n");
}

TEST_F(Script, TimesEachStatement) {
  EXPECT_THAT(answer("\\timing on\nSELECT 1 AS n;\n\\timing off\nSELECT 2 AS n;"),
              MatchesRegex("n\n1\nTime: [0-9]+\\.[0-9]{3} ms\nn\n2\n"));
}

TEST_F(Script, IncludesOtherScriptsButNotForEver) {
  sh("mkdir sub; printf '%s\\n' '\\ir b.sql' > sub/a.sql; echo 'SELECT nope' > sub/b.sql");
  EXPECT_THAT(script("\\i sub/a.sql").err, StartsWith("sub/b.sql:1:8: error 42703"));
  EXPECT_THAT(script("\\i s.sql").err, HasSubstr("error 54001"));
}

TEST_F(Script, ReadsScriptsHoweverTheyWereSaved) {
  write("clean", "-- é\nSELECT 'é\n€' AS a;\n\\echo ok\n");
  for (const char* save : {"iconv -f UTF-8 -t UTF-16", "iconv -f UTF-8 -t CP1252", "tr '\\n' '\\r'",
                           "sed 's/$/\\r/'", "(printf '\\357\\273\\277'; cat)", "gzip"}) {
    EXPECT_EQ(sh(std::string(save) + " < clean | kleene --csv").out, "a\n\"é\n€\"\nok\n") << save;
  }
}

TEST_F(Script, ARestrictedScriptRunsNoCommand) {
  EXPECT_EQ(answer("\\restrict k\n\\unrestrict k\n\\echo free"), "free\n");
  EXPECT_THAT(script("\\restrict k\n\\o file\n").err, HasSubstr("42501"));
}

TEST_F(Script, DescribesObjects) {
  const std::string out = answer("CREATE TABLE t (a int PRIMARY KEY, b text);\n\\d\n\\d T\n", "-q");
  EXPECT_THAT(out, HasSubstr(" t    | table | a, b\n"));
  EXPECT_THAT(out, HasSubstr(" a      | integer\n"));
  EXPECT_THAT(out, HasSubstr("PRIMARY KEY"));
}

TEST_F(Script, ReplacesTheOutputFileOnlyOnSuccess) {
  write("out.csv", "old");
  EXPECT_EQ(script("SELECT 1 AS n; SELECT 1 / 0;", "-o out.csv").status, 1);
  EXPECT_EQ(read("out.csv"), "old");
  EXPECT_EQ(answer("SELECT 1 AS n;", "-o out.csv"), "");
  EXPECT_EQ(read("out.csv"), "n\n1\n");
  EXPECT_THAT(files(), ElementsAre("out.csv", "s.sql"));
}

TEST_F(Script, RedirectsAndReturns) {
  EXPECT_EQ(answer("\\o a.gz\nSELECT 1 AS n;\n\\o\nSELECT 2 AS n;"), "n\n2\n");
  EXPECT_EQ(sh("gzip -dc a.gz").out, "n\n1\n");
}

TEST_F(Script, AFullDiskIsAnError) {
  for (const char* command : {"kleene -c 'SELECT 1' > /dev/full",
                              "ulimit -f 1; kleene -o big -c \"SELECT repeat('x', 9999)\""}) {
    const Outcome outcome = sh(command);
    EXPECT_EQ(outcome.status, 1) << command;
    EXPECT_THAT(outcome.err, HasSubstr("error 53100")) << command;
  }
  EXPECT_THAT(files(), ElementsAre());
}

TEST_F(Script, AClosedPipeEndsQuietly) {
  const Outcome outcome =
      sh("kleene --csv -c 'SELECT * FROM generate_series(1, 2000000000) n' | head -2");
  EXPECT_EQ(outcome.out, "n\n1\n");
  EXPECT_EQ(outcome.err, "");
}

TEST_F(Script, SubscribesToAViewAndExplainsItsRows) {
  EXPECT_THAT(answer(R"(
    CREATE TABLE t (a int, b text);
    CREATE MATERIALIZED VIEW v AS SELECT DISTINCT a, b FROM t;
    \subscribe v
    INSERT INTO t VALUES (1, 'x');
    UPDATE t SET b = NULL;
    \unsubscribe v
    INSERT INTO t VALUES (2, 'y');
    \why v (1, 'x')
    \why v (1 + 1, 'y'))"),
              MatchesRegex("\\+ v\\(1, 'x'\\)\n- v\\(1, 'x'\\)\n\\+ v\\(1, NULL\\)\n"
                           "v\\(1, 'x'\\) is not in the view.\nv\\(2, .*└── t\\(2, .*"));
}

TEST_F(Script, LoadsDatalogAndDumpsADatabaseThatLoadsAgain) {
  write("p.dl",
        ".decl t(a: number) .input t .decl next(a: number) .output next next(a + 1) :- t(a).");
  answer("CREATE TABLE t (a bigint); INSERT INTO t VALUES (1);\n\\datalog p.dl\n\\dump d.sql");
  EXPECT_THAT(answer("\\i d.sql\nINSERT INTO t VALUES (5); SELECT * FROM next ORDER BY a;"),
              testing::EndsWith("a\n2\n6\n"));
}

TEST_F(Script, RunsDatalogAndReportsAllOfItsErrors) {
  write("p.dl", ".decl a(x: number)\n.output a\na(N).\n");
  EXPECT_THAT(sh("kleene run p.dl -D- -M N=7").out, HasSubstr("\n7\n"));
  write("p.dl", ".decl a(x: number)\na(x) :- b(x).\na(x) :- c(x).\n");
  const Outcome outcome = sh("kleene run p.dl");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, MatchesRegex(".*p.dl:2:9: error: .*p.dl:3:9: error: .*"));
}

}  // namespace
}  // namespace kleene
