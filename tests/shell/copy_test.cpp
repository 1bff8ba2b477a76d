#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Copy : public ShellTest {
 protected:
  // Loads `data` into t (a int, b text), and prints the table whether that works or not.
  Outcome load(std::string_view data, const std::string& options) const {
    write("d", data);
    return script("CREATE TABLE t (a int, b text);\nCOPY t FROM 'd' " + options + ";\nTABLE t;",
                  "-q --csv --null NULL --keep-going");
  }
};

struct CopyCase {
  std::string data;
  std::string options;
  std::string expected;
};

TEST_F(Copy, ReadsAsPostgresDoes) {
  for (const auto& [data, options, rows] : std::vector<CopyCase>{
           {"1\tx\\ty\\\\\n\\N\t\\\\N\n 3 \t\n", "", "1,x\ty\\\nNULL,\\N\n3,\n"},
           {"1\t\\101\\x42\\q\\\nz\r\n\\.\nignored", "", "1,\"ABq\nz\"\n"},
           {"1,\"a \"\"b\"\"\r\nc\"\r\n,\"\"\r\n\"3\", x\"y,\"z", "CSV",
            "1,\"a \"\"b\"\"\r\nc\"\nNULL,\n3,\" xy,z\"\n"},
           {"a;b\n1;'x\\'y'\n-;-\n",
            "(FORMAT csv, HEADER match, DELIMITER ';', QUOTE '''', "
            "ESCAPE '\\', NULL '-')",
            "1,x'y\nNULL,NULL\n"},
           {"\"\",\n", "(FORMAT csv, FORCE_NULL (a), FORCE_NOT_NULL (b))", "NULL,\n"},
           {"1\tx\\\n", "", "1,\"x\n\"\n"},
           {"1,\xE9\n", "(FORMAT csv, ENCODING 'LATIN1')", "1,é\n"},
           {"1\tx\n2\ty\n3\tz\n", "WHERE a <> 2", "1,x\n3,z\n"},
           {"", "", ""}}) {
    const Outcome outcome = load(data, options);
    EXPECT_EQ(outcome.out + outcome.err, "a,b\n" + rows) << data;
  }
}

TEST_F(Copy, WithNoOptionsReadsOtherFilesToo) {
  for (const char* data :
       {"1,x\n", "B;A\nx;1\n", "a\tb\n1\tx\n", "# edges\n1   x\n", "{\"b\": \"x\", \"a\": 1}"}) {
    const Outcome outcome = load(data, "");
    EXPECT_EQ(outcome.out + outcome.err, "a,b\n1,x\n") << data;
  }
}

TEST_F(Copy, AnErrorNamesItsPlaceAndLoadsNothing) {
  for (const auto& [data, options, error] : std::vector<CopyCase>{
           {"1\tx\nnope\ty\n", "", "d:2:1: error 22P02"},
           {"nope\ty\n1\tx\n", "", "d:1:1: error 22P02"},
           {"2147483648\tx\n", "", "d:1:1: error 22003"},
           {"1,\"x\ny\"\n2\n", "CSV", "d:3:2: error 22P04: missing data for column \"b\""},
           {"1,é,z\n", "CSV", "d:1:5: error 22P04: extra data"},
           {"1,x\n2,\"y\n", "CSV", "d:2:3: error 22P04: unterminated"},
           {"1,x\n2,\xE9\n", "CSV", "d:2:3: error 22021"},
           {"1\t\\0\n", "", "d:1:3: error 22021"},
           {"a,c\n", "(FORMAT csv, HEADER match)", "d:1:3: error 22P04: column name mismatch"},
           {"\x1F\x8B\x08 not gzip at all", "", "s.sql:2:1: error 22P04"},
           {"", "(DELIMITER 'ab')", "s.sql:2:1: error 0A000"},
           {"", "(QUOTE '\"')", "s.sql:2:1: error 0A000"},
           {"", "(FORMAT csv, DELIMITER '\"')", "s.sql:2:1: error 22023"},
           {"", "(nope)", "s.sql:2:18: error 42601"}}) {
    const Outcome outcome = load(data, options);
    EXPECT_THAT(outcome.err, StartsWith(error)) << data;
    EXPECT_EQ(outcome.out, "a,b\n");
  }
}

TEST_F(Copy, AppliesDefaultsAndConstraints) {
  const Outcome outcome = script(
      "CREATE TABLE t (id serial, a int UNIQUE);\nCOPY t (a) FROM stdin;\n5\n6\n\\.\n"
      "COPY t (a) FROM stdin;\n7\n5\n\\.\nTABLE t;",
      "-q --csv --keep-going");
  EXPECT_EQ(outcome.out, "id,a\n1,5\n2,6\n");
  EXPECT_THAT(outcome.err, HasSubstr("23505"));
}

TEST_F(Copy, DataInAScriptIsNeverRunAsSql) {
  const Outcome outcome = script(
      "COPY gone FROM stdin;\nSELECT 1;\n\\.\nCREATE TABLE t (a int);\n"
      "COPY t FROM stdin;\n1\nSELECT 2;\n\\.\nSELECT nope;",
      "-q --csv --keep-going");
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, HasSubstr("s.sql:7:1: error 22P02"));
  EXPECT_THAT(outcome.err, HasSubstr("s.sql:9:8: error 42703"));
}

TEST_F(Copy, ACommandReadsItsDataFromStandardInput) {
  EXPECT_EQ(sh("printf '1\\n2\\n' | gzip | kleene -q --csv -c 'CREATE TABLE t (a int)' "
               "-c 'COPY t FROM STDIN' -c 'SELECT sum(a) FROM t'")
                .out,
            "sum\n3\n");
}

TEST_F(Copy, WritesAsPostgresDoes) {
  const std::string copy = R"(COPY (VALUES (1, E'a\tb\\'), (NULL, ''), (3, 'x,"y')) TO STDOUT )";
  EXPECT_EQ(answer(copy), "1\ta\\tb\\\\\n\\N\t\n3\tx,\"y\n");
  EXPECT_EQ(answer(copy + "CSV HEADER"), "column1,column2\n1,a\tb\\\n,\"\"\n3,\"x,\"\"y\"\n");
  EXPECT_EQ(answer(copy + "(FORMAT csv, FORCE_QUOTE (column1), NULL 'n')"),
            "\"1\",a\tb\\\nn,\n\"3\",\"x,\"\"y\"\n");
}

TEST_F(Copy, AFailedCopyLeavesTheOldFile) {
  write("out", "old");
  EXPECT_EQ(script("COPY (SELECT 1 / (9000 - n) FROM generate_series(1, 9000) n) TO 'out'").status,
            1);
  EXPECT_EQ(read("out"), "old");
}

// The file spans many chunks, and its quoted or escaped line breaks straddle their ends.
TEST_F(Copy, ALargeFileComesBackInOrderAtAnyThreadCount) {
  answer(R"(
    CREATE TABLE t AS SELECT n, n * -1000003::bigint * n AS big,
      CASE WHEN n % 7 > 0 THEN repeat(E'é"\n,\\', n % 9) END AS s FROM generate_series(1, 30000) n;
    \copy t to a.csv csv
    \copy t to a.txt.gz)");
  for (const char* threads : {"1", "3"}) {
    answer(R"(
      CREATE TABLE t (n int, big bigint, s text);
      CREATE TABLE u (LIKE t);
      COPY t FROM 'a.csv' CSV; COPY t TO 'b.csv' CSV;
      COPY u FROM 'a.txt.gz'; COPY u TO 'c.csv' CSV;)",
           std::string("-j ") + threads);
    EXPECT_EQ(sh("cmp a.csv b.csv && cmp a.csv c.csv && grep -c '^30000,' c.csv").out, "1\n");
  }
}

TEST_F(Copy, TheFirstOfSeveralErrorsInALargeFileIsReported) {
  sh("(seq 200000; echo bad; seq 30000; echo worse) > d");
  EXPECT_THAT(script("CREATE TABLE t (a int); COPY t FROM 'd';", "-j 4").err,
              StartsWith("d:200001:1: error 22P02"));
}

}  // namespace
}  // namespace kleene
