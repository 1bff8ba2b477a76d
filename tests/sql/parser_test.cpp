#include "sql/syntax/parser.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <string_view>
#include <vector>

#include "sql/text/quoting.h"
#include "sql/text/splitter.h"
#include "values/error.h"

namespace kleene::engine {
namespace {

Error parse_error(std::string_view sql) {
  try {
    syntax::parse_statement(sql);
  } catch (const Error& error) {
    return error;
  }
  return {"", "no error"};
}

std::string times(std::size_t count, std::string_view text) {
  std::string repeated;
  while (count-- > 0) repeated += text;
  return repeated;
}

// Feeds the splitter a line at a time, as a terminal would.
std::vector<std::string> split_by_lines(std::string_view script) {
  std::vector<std::string> statements;
  StatementSplitter splitter;
  std::string pending;
  for (const char c : script) {
    pending += c;
    if (c != '\n') continue;
    while (const auto end = splitter.find_end(pending)) {
      statements.push_back(pending.substr(0, *end));
      pending.erase(0, *end);
    }
  }
  return statements;
}

TEST(SqlParser, PointsAtTheWrittenTextAfterRespellingIt) {
  for (const std::string sql : {
           "SELECT 1_000_000, 0xFF FROM (SELECT 1) WHERE ^)",
           "SELECT 'é', \"ü\" FROM t WHERE ^FROM",
           "VALUES (1, 'a'), (2, 'b'), (3 ^4)",
           "MERGE INTO t USING s ON true WHEN NOT MATCHED BY SOURCE THEN DELETE RETURNING a, ^,",
           "UPDATE t SET a = 1 RETURNING WITH (OLD AS o) o.a + ^FROM",
           "SELECT * FROM (SELECT 1 -- note\n) WHERE^",
       }) {
    const std::size_t caret = sql.find('^');
    const Error error = parse_error(sql.substr(0, caret) + sql.substr(caret + 1));
    EXPECT_EQ(error.code, "42601") << sql;
    EXPECT_EQ(error.offset, caret) << sql;
  }
}

TEST(SqlParser, RefusesDeepTreesOfEveryShape) {
  constexpr std::size_t many = 5000;
  for (const std::string& rest : {
           times(many, "(") + "1" + times(many, ")"),
           times(many, "NOT ") + "true",
           times(many, "CASE WHEN true THEN ") + "1" + times(many, " END"),
           "1" + times(many, " + 1"),
           "1" + times(many, " + t.and"),
           "1" + times(many, "::int"),
           "1" + times(many, " BETWEEN 1 AND 2 IS NULL"),
           "(a)" + times(many, ".b"),
           "1 FROM t" + times(many, " JOIN t ON a AND b"),
           "1" + times(many, " UNION SELECT 1 EXCEPT SELECT 1, 2"),
           times(100, "(") + "1" + times(100, times(50, " + 1") + ")"),
       }) {
    EXPECT_EQ(parse_error("SELECT " + rest).code, "54001") << rest.substr(0, 40);
  }
}

TEST(SqlParser, ReadsLongChainsAsFlatLists) {
  constexpr std::size_t many = 3000;
  const syntax::Query all =
      syntax::parse_query("SELECT 1" + times(many, " UNION ALL SELECT 1 + 1"));
  EXPECT_EQ(all.as<syntax::SetOperation>()->operands.size(), many + 1);
  const syntax::Query rows =
      syntax::parse_query("VALUES (0)" + times(many, ", (-1)") + ", (1 + 1)");
  EXPECT_EQ(rows.as<syntax::Values>()->rows.size(), many + 2);
  EXPECT_EQ(syntax::parse_expression("a" + times(many, " OR t.b = 1")).operands.size(), many + 1);
}

TEST(SqlParser, ReadsLongListsInPieces) {
  constexpr std::size_t many = 2000;
  const syntax::Query rows =
      syntax::parse_query("VALUES (0, 0), (1, 1)" + times(many, ", (1::int, f())") + " LIMIT 1");
  EXPECT_EQ(rows.as<syntax::Values>()->rows.size(), many + 2);
  EXPECT_TRUE(rows.limit);
  const std::string items = "0" + times(many, ", ((((1))))");
  EXPECT_EQ(syntax::parse_expression("a IN (" + items + ")").operands.size(), many + 2);
  EXPECT_EQ(syntax::parse_expression("ARRAY[" + items + "]").operands.size(), many + 1);
}

TEST(SqlParser, LimitsTheTokensOutsideLongLists) {
  const std::string item = ", " + times(50, "(") + "1" + times(50, ")");
  const std::string items = times(syntax::max_grammar_tokens / 100, item);
  EXPECT_EQ(parse_error("SELECT 1 IN (1" + items + ")").message, "no error");
  EXPECT_EQ(parse_error("SELECT coalesce(1" + items + ")").code, "54000");
}

TEST(SqlParser, KeepsThePlacesOfALongListsItems) {
  const std::string items = times(1000, "0x1, ");
  const std::string sql = "a IN (" + items + "ARRAY[" + items + "inner_], " + items + "outer_)";
  const syntax::Expr list = syntax::parse_expression(sql);
  const std::size_t prefix = syntax::expression_prefix.size();
  EXPECT_EQ(list.operands.at(1001).operands.at(1000).offset, prefix + sql.find("inner_"));
  EXPECT_EQ(list.operands.at(2002).offset, prefix + sql.find("outer_"));

  const std::string rows = "VALUES " + times(1000, "(f()), ");
  for (const std::string& faulty :
       {"SELECT a IN (" + items + "1 +^, 2)", "SELECT a IN (" + items + "1 +^)",
        "SELECT a IN (" + items + "^)", "SELECT a IN (" + items + "1 ^LIMIT 1)",
        "SELECT ARRAY[" + items + "1^)", rows + "(1 ^2), (3)", rows + "^3", rows + "(1^"}) {
    const std::size_t caret = faulty.find('^');
    const Error error = parse_error(faulty.substr(0, caret) + faulty.substr(caret + 1));
    EXPECT_EQ(error.code, "42601") << faulty.substr(caret - 10);
    EXPECT_EQ(error.offset, caret) << faulty.substr(caret - 10);
  }
}

// What the grammar takes depends on the version of libpg_query.
TEST(SqlParser, IgnoresNoNewerSyntax) {
  for (const char* sql :
       {"CREATE TABLE t (a text STORAGE plain)", "ALTER TABLE t ADD a text STORAGE plain",
        "SELECT json_array(1 NULL ON NULL)", "SELECT json_array(SELECT 1)",
        "SELECT json_object(RETURNING jsonb)", "SELECT json('{}' WITH UNIQUE KEYS)",
        "SELECT json_serialize('1' RETURNING text)"}) {
    EXPECT_THAT(parse_error(sql).code, testing::AnyOf("0A000", "42601")) << sql;
  }
  EXPECT_EQ(parse_error("SELECT $1_0").code, "42601");
  for (const char* sql : {"COPY t TO STDOUT (FORMAT json)", "SELECT json('{}'), merge_action()",
                          "INSERT INTO json (format, keys) VALUES (1, 2)"}) {
    EXPECT_EQ(parse_error(sql).message, "no error") << sql;
  }
}

TEST(SqlParser, NamesWhatItLacks) {
  const std::pair<const char*, const char*> refusals[] = {
      {"CALL p()", "CALL"},
      {"SELECT * FROM t TABLESAMPLE system (1)", "TABLESAMPLE"},
      {"SELECT 'a' COLLATE \"de_DE\"", "collation \"de_DE\""},
      {"SELECT '1' IS JSON", "IS JSON"},
      {"SELECT json_object('a' : 1)", "JSON_OBJECT"},
      {"COPY t FROM PROGRAM 'true'", "PROGRAM"},
  };
  for (const auto& [sql, name] : refusals) {
    const Error error = parse_error(sql);
    EXPECT_EQ(error.code, "0A000") << sql;
    EXPECT_THAT(error.message, testing::HasSubstr(name));
  }
}

TEST(SqlParser, RefusesTextThatIsNotUtf8) {
  EXPECT_EQ(parse_error("SELECT '\xC3('").code, "22021");
  EXPECT_EQ(parse_error(std::string_view("SELECT 1\0 + 1", 13)).code, "22021");
}

TEST(StatementSplitter, PassesSemicolonsThatAreQuotedOrEnclosed) {
  for (const std::string statement : {
           "SELECT 'a;\n'';\n', \"b;\n\";",
           "SELECT E'\\';\n\\';\n';",
           "SELECT $x$;\n$$;\n$x$, a$b$;",
           "SELECT /* ; /* \n ; */ ;\n */ 1 -- ;\n;",
           "SELECT (1;\n2);",
           "SELECT E'a'\n'\\';'\n'\\';', '\\';",
           "CREATE RULE r AS ON INSERT TO t DO (SELECT 1;\nSELECT 2);",
       }) {
    EXPECT_THAT(split_by_lines(statement + "SELECT 2;\n"),
                testing::ElementsAre(statement, "SELECT 2;"));
  }
}

TEST(StatementSplitter, KeepsTheBodyOfARoutineWhole) {
  for (const std::string statement : {
           "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; SELECT 2; END;",
           "create or replace procedure p() begin /* \n */\natomic\nselect 1;\nend\n;",
           "CREATE FUNCTION f() RETURNS void BEGIN ATOMIC END;",
           ("CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN a THEN CASE b WHEN 1 THEN 2 END END;"
            "SELECT (CASE WHEN a THEN 1 END), 'end', t.end, 1 AS end, 2 AS case; END;"),
           "CREATE FUNCTION f() BEGIN ATOMIC SELECT 1 END;",
           "CREATE FUNCTION begin(begin atomic) RETURNS int RETURN CASE WHEN a THEN 1 END;",
           "CREATE VIEW v AS SELECT begin atomic FROM t;",
           "BEGIN;",
       }) {
    EXPECT_THAT(split_by_lines(statement + "SELECT 2;\n"),
                testing::ElementsAre(statement, "SELECT 2;"));
  }
}

TEST(StatementSplitter, StopsAtABackslashOnlyOnRequest) {
  const std::string_view text = "SELECT '\\', \"\\\" /* \\ */ -- \\\n\\g;";
  const auto stop = StatementSplitter().find_stop(text);
  ASSERT_TRUE(stop && stop->is_backslash);
  EXPECT_EQ(text.substr(stop->offset), "\\g;");
  EXPECT_EQ(StatementSplitter().find_end(text), text.size());
}

TEST(SqlQuoting, NamesReadBackAsThemselves) {
  for (const std::string name : {"plain", "Mixed", "select", "between", "a\"b", "1st", "é"}) {
    const syntax::Expr column = syntax::parse_expression(sql_name(name));
    EXPECT_THAT(column.as<syntax::ColumnRef>()->names, testing::ElementsAre(name));
  }
  EXPECT_EQ(sql_name("plain"), "plain");
}

}  // namespace
}  // namespace kleene::engine
