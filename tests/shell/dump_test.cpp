#include "tests/shell/process.h"

namespace kleene {
namespace {

TEST_F(ShellTest, DumpLoadsAgainAsTheSameDatabase) {
  std::filesystem::copy(KLEENE_SOURCE_DIR "/tests/api/durability/version_1.kleene",
                        folder() / "old.kleene");
  const Outcome outcome =
      sh("kleene old.kleene -q -c 'CREATE TABLE bare (); INSERT INTO bare DEFAULT VALUES' "
         "-c '\\dump first.sql' && kleene new.kleene -q -f first.sql -o /dev/null && "
         "kleene new.kleene -q --csv -c '\\dump second.sql' "
         "-c 'SELECT count(*) FROM closure, reached, bare, every_type'");
  EXPECT_EQ(outcome.err, "");
  EXPECT_EQ(outcome.out, "count\n27\n");
  EXPECT_EQ(read("second.sql"), read("first.sql"));
}

class Dump : public ShellTest {
 protected:
  // What `query` gives, after its header, in the database that the dump of `schema` makes.
  std::string reloaded(const std::string& schema, const std::string& query) {
    answer(schema + ";\n\\dump first.sql");
    write("query.sql", query);
    const Outcome outcome =
        sh("kleene -q --csv -v n=1 -c '\\o /dev/null' -f first.sql -c '\\o' -c '\\dump second.sql' "
           "-c '\\unset n' -f query.sql");
    EXPECT_EQ(outcome.err, "") << schema;
    EXPECT_EQ(read("second.sql"), read("first.sql"));
    return outcome.out.substr(outcome.out.find('\n') + 1);
  }
};

TEST_F(Dump, KeepsAFirstValueThatLooksLikeSomethingElse) {
  for (const std::string value :
       {R"(\ufeffx)", R"(PK\003\004)", R"(\\.)", R"(\\N)", R"(a\r\n)", ""}) {
    EXPECT_EQ(reloaded("CREATE TABLE t AS SELECT E'" + value + "' a",
                       "SELECT a = E'" + value + "' FROM t"),
              "t\n");
  }
}

TEST_F(Dump, KeepsOddNames) {
  for (const char* name : {R"(a\000D\000Ab)", R"(\000A\\q\000A)", "from", R"(a""'b)", ":n", "--"}) {
    const auto with_name = [&](std::string sql) {
      for (std::size_t at = 0; (at = sql.find('@')) != std::string::npos;) {
        sql.replace(at, 1, std::string("U&\"") + name + '"');
      }
      return sql;
    };
    const std::string schema = with_name(
        "CREATE TABLE @ (@ serial PRIMARY KEY CONSTRAINT @ CHECK (@ > 0), b int REFERENCES @);"
        "CREATE INDEX ON @ ((@ + 1)); INSERT INTO @ (b) VALUES (1);"
        "CREATE VIEW v (@) AS SELECT @.@ FROM @ AS @");
    EXPECT_EQ(reloaded(schema, with_name("INSERT INTO @ (b) VALUES (1); ALTER TABLE @ RENAME TO u;"
                                         "SELECT sum(@) FROM v")),
              "3\n");
  }
}

TEST_F(Dump, KeepsCarriageReturnsAndColonsInDefinitions) {
  EXPECT_EQ(
      reloaded(
          "CREATE TABLE t (n int, a text DEFAULT 'x\r\r\n', b text DEFAULT text'\r\r\n\\',"
          "c text DEFAULT $$\r\r\n'$$, d text DEFAULT U&'!0041\r\r\n' UESCAPE '!');"
          "CREATE VIEW v AS SELECT (ARRAY[7, 8, 9])[1:n] s, -- note\r a || b || c || d e FROM t",
          R"(INSERT INTO t (n) VALUES (2); SELECT s, e = E'x\r\n\r\n\\\r\n''A\r\n' FROM v)"),
      "\"{7,8}\",t\n");
}

TEST_F(Dump, KeepsTypesAndSequences) {
  EXPECT_EQ(reloaded("CREATE TABLE t (a bpchar, b bpchar[], c float8);"
                     "INSERT INTO t VALUES ('xyz', '{ab}', 0.1::float8 + 0.2)",
                     "TABLE t"),
            "xyz,{ab},0.30000000000000004\n");
  EXPECT_EQ(
      reloaded("CREATE TABLE t (a bigint); CREATE TABLE u (b int GENERATED ALWAYS AS IDENTITY);"
               "ALTER SEQUENCE u_b_seq AS bigint RESTART 5000000000;"
               "ALTER TABLE t ALTER a SET DEFAULT nextval('u_b_seq')",
               "INSERT INTO t DEFAULT VALUES; TABLE t"),
      "5000000000\n");
}

TEST_F(Dump, RunsNoPartOfAName) {
  EXPECT_EQ(reloaded(R"(CREATE TABLE victim AS SELECT 1; CALL load_datalog(
                        E'p\n\\o made.txt\rDROP TABLE victim; --', '.decl r(a: number) .output r r(2).'))",
                     "SELECT * FROM victim, r"),
            "1,2\n");
  EXPECT_THAT(files(), testing::Not(testing::Contains("made.txt")));
}

TEST_F(Dump, RunsNoCommandFromTheMiddleOfALine) {
  EXPECT_EQ(reloaded(R"sql(CREATE TABLE "t"" \g |touch made" AS SELECT $$' \g |touch made$$ AS a;
                        CALL load_datalog(E'p\r \\g |touch made', E'// $$ '' \\g |touch made');
                        CREATE VIEW v AS SELECT a, E'x'
                          '\' \g |touch made' AS b -- \g |touch made
                          FROM "t"" \g |touch made")sql",
                     "TABLE v"),
            "' \\g |touch made,x' g |touch made\n");
  EXPECT_THAT(files(), testing::Not(testing::Contains(testing::StartsWith("made"))));
}

TEST_F(Dump, RunsNoRowOfACopyThatFails) {
  answer("CREATE TABLE t AS SELECT 'ROLLBACK; SELECT 6 * 7;' AS \"from\";\n\\dump d.sql");
  EXPECT_EQ(sh("kleene -q --csv --keep-going -c 'CREATE TABLE t ()' -f d.sql").out, "");
}

}  // namespace
}  // namespace kleene
