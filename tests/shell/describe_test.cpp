// The commands that list and describe objects, and their patterns.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;

class Describe : public ShellTest {
 protected:
  // The first column of a list, with a space after each name.
  std::string listed(const std::string& schema, const std::string& command) const {
    write("s.sql", schema + "\n" + command);
    const Outcome outcome = sh("kleene -qAt -f s.sql | cut -d'|' -f1 | tr '\\n' ' '");
    EXPECT_EQ(outcome.err, "") << command;
    return outcome.out;
  }
};

TEST_F(Describe, PatternsFollowPsql) {
  const std::string schema = R"(CREATE TABLE edge (); CREATE TABLE edge2 (); CREATE TABLE "Edge" ();
      CREATE TABLE "a*b.c" (); CREATE TABLE é$ (); CREATE VIEW edges AS SELECT 1;)";
  for (const auto& [pattern, names] : {std::pair{"", "Edge a*b.c edge edge2 é$ "},
                                       {"EDGE", "edge "},
                                       {"\"Edge\"", "Edge "},
                                       {"e*", "edge edge2 "},
                                       {"\"E\"*E", "Edge "},
                                       {"?dge", "Edge edge "},
                                       {"?$", "é$ "},
                                       {"\"a*b.c\"", "a*b.c "},
                                       {"\"e*\"", ""},
                                       {"edge[0-9]", "edge2 "},
                                       {"(edge|x)", "edge "},
                                       {"public.edge", "edge "},
                                       {"*.edge?;", "edge2 "},
                                       {"other.*", ""}}) {
    EXPECT_EQ(listed(schema, std::string("\\dt ") + pattern), names) << pattern;
  }
  EXPECT_THAT(script(schema + "\n\\dt a.b.c").err, HasSubstr("too many dots"));
  EXPECT_EQ(script(schema + "\n\\dt (").status, 1);
}

TEST_F(Describe, EachCommandListsItsKind) {
  const std::string schema = R"(CREATE TABLE t (a int); CREATE SEQUENCE s;
      CREATE VIEW v AS TABLE t; CREATE MATERIALIZED VIEW m AS TABLE t;)";
  for (const auto& [command, names] : {std::pair{"\\d", "m s t v "},
                                       {"\\dt", "t "},
                                       {"\\dv", "v "},
                                       {"\\dm", "m "},
                                       {"\\ds", "s "},
                                       {"\\dn", "public "},
                                       {"\\df", ""}}) {
    EXPECT_EQ(listed(schema, command), names) << command;
  }
  EXPECT_EQ(answer(schema + "\n\\dt+", "-qAt"), "t|table|a integer\n");
}

TEST_F(Describe, APatternWithNoSchemaFollowsTheSearchPath) {
  const std::string schema = R"(CREATE SCHEMA hr; CREATE TABLE hr.staff (); CREATE TABLE hr.pay ();
      CREATE TABLE staff (); CREATE TABLE shop ();)";
  EXPECT_EQ(listed(schema, "\\dn"), "hr public ");
  EXPECT_EQ(listed(schema, "\\dt"), "shop staff ");
  EXPECT_EQ(listed(schema, "\\dt HR.*"), "hr.pay hr.staff ");
  EXPECT_EQ(listed(schema, "\\dt *.staff"), "hr.staff staff ");
  EXPECT_EQ(listed(schema, "SET search_path = hr, public;\n\\dt s*"), "hr.staff shop ");
  EXPECT_EQ(listed(schema, "SET search_path = '';\n\\dt"), "shop staff ");
}

TEST_F(Describe, ListsIndexesAndFunctions) {
  const std::string schema = R"(CREATE TABLE t (a int); CREATE INDEX i ON t (a);
      CREATE FUNCTION f(n integer) RETURNS integer BEGIN ATOMIC SELECT n + 1; END;)";
  EXPECT_EQ(answer(schema + "\n\\di\n\\df f*", "-qAt"), "i|t\nf|integer|n integer\n");
  EXPECT_THAT(answer(schema + "\n\\di+"), HasSubstr("CREATE INDEX i ON"));
}

TEST_F(Describe, APlusAddsDefaultsAndWhatBelongsToATable) {
  const std::string out = answer(R"(CREATE SCHEMA hr;
      CREATE TABLE hr.t (a int NOT NULL, b int DEFAULT 7); CREATE POLICY mine ON hr.t USING (a > 0);
      \d+ hr.t)",
                                 "-qAt");
  EXPECT_THAT(out, HasSubstr("table hr.t\na|integer|not null|\nb|integer||7\n"));
  EXPECT_THAT(out, HasSubstr("CREATE POLICY mine"));
}

TEST_F(Describe, DescribesEveryMatch) {
  write("P.dl", ".decl r(a: number) .output r r(1).");
  const std::string schema = "CREATE TABLE t1 (a int); CREATE TABLE t2 (b text);\n\\datalog P.dl\n";
  EXPECT_THAT(answer(schema + "\\d t?"), testing::MatchesRegex("table t1\n.*table t2\n.*"));
  EXPECT_THAT(answer(schema + "\\d P.dl"), HasSubstr(".output r"));
  EXPECT_EQ(listed(schema, "\\d"), "P.dl r t1 t2 ");
  EXPECT_THAT(script(schema + "\\d u*").err, HasSubstr("42P01"));
}

TEST_F(Describe, WorksInAFailedTransaction) {
  EXPECT_THAT(script("CREATE TABLE t (a int); BEGIN; SELECT 1 / 0;\n\\d+ t", "--keep-going").out,
              HasSubstr(" a      | integer"));
}

}  // namespace
}  // namespace kleene
