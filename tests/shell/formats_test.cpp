#include "tests/shell/process.h"

namespace kleene {
namespace {

using Formats = ShellTest;

constexpr std::string_view awkward_rows =
    R"(SELECT * FROM (VALUES (-1.5, E'a,"b"\n|\\'), (NULL, '=1+1'), (20, '')) t (n, "the text"))";

TEST_F(Formats, KeepValuesAsText) {
  for (const auto& [format, expected] : std::vector<std::pair<std::string, std::string>>{
           {"csv", "n,the text\n-1.5,\"a,\"\"b\"\"\n|\\\"\n,=1+1\n20,\n"},
           {"csv --null a,b", "n,the text\n-1.5,\"a,\"\"b\"\"\n|\\\"\n\"a,b\",=1+1\n20,\n"},
           {"tsv", "n\tthe text\n-1.5\ta,\"b\"\\n|\\\\\n\t=1+1\n20\t\n"},
           {"spreadsheet", "\xEF\xBB\xBFn,the text\n-1.5,\"a,\"\"b\"\"\n|\\\"\n,'=1+1\n20,\n"},
           {"markdown",
            "| n | the text |\n| ---: | --- |\n| -1.5 | a,\"b\"<br>\\|\\\\ |\n|  | =1+1 |\n"
            "| 20 |  |\n"},
           {"jsonl", R"({"n":-1.5,"the text":"a,\"b\"\n|\\"}
{"n":null,"the text":"=1+1"}
{"n":20,"the text":""}
)"},
           {"table", R"(  n   | the text
------+----------
 -1.5 | a,"b"   +
      | |\
      | =1+1
)"
                     "   20 | \n(3 rows)\n\n"}}) {
    EXPECT_EQ(answer(awkward_rows, "--format " + format), expected);
  }
}

TEST_F(Formats, JsonKeepsTypesAndIsAlwaysValid) {
  EXPECT_EQ(answer(R"(SELECT true AS a, 'NaN'::float8 AS a, '{"k": [1]}'::jsonb AS j,
                             ARRAY[[1, NULL]] AS m, ARRAY['NULL', 'x "y', E'\x01'] AS s)",
                   "--format json"),
            "[\n"
            R"({"a":true,"a_2":"NaN","j":{"k": [1]},"m":[[1,null]],"s":["NULL","x \"y","\u0001"]})"
            "\n]\n");
  EXPECT_EQ(answer("SELECT 1 WHERE false", "--format json"), "[]\n");
}

TEST_F(Formats, ASpreadsheetGetsNoFormula) {
  EXPECT_EQ(answer(R"(SELECT '+1' AS "@a", '-x' AS b, ' =c' AS c, 'd;=e' AS d, E'\t=f' AS f)",
                   "--format spreadsheet"),
            "\xEF\xBB\xBF'@a,b,c,d,f\n'+1,'-x,' =c,\"d;=e\",\"'\t=f\"\n");
}

TEST_F(Formats, ATableAlignsWideCharacters) {
  EXPECT_EQ(answer("VALUES ('日本語', 1), ('e\u0301', 2)", ""),
            " column1 | column2\n---------+---------\n"
            " 日本語  |       1\n e\u0301       |       2\n(2 rows)\n\n");
}

TEST_F(Formats, AnExpandedTableHasOneLinePerValue) {
  EXPECT_EQ(answer("\\x\nSELECT 1 AS a, 'x' AS long", "-q"),
            "-[ RECORD 1 ]-\na    | 1\nlong | x\n\n");
}

TEST_F(Formats, ATreeMarksCyclesAndSharedParts) {
  EXPECT_EQ(answer(R"(VALUES ('a', NULL), ('b', 'a'), ('c', 'a'), ('d', 'b'), ('b', 'c'),
                             ('z', 'y'), ('x', 'y'), ('y', 'x'), ('orphan', 'gone'))",
                   "--format tree"),
            R"(a
├── b
│   └── d
└── c
    └── b  (see above)
orphan
y
├── z
└── x
    └── y  (cycle)
)");
}

TEST_F(Formats, ADeepTreeNeedsNoDeepStack) {
  write("s.sql", "SELECT n, n - 1 FROM generate_series(1, 50000) n");
  EXPECT_THAT(sh("kleene --format tree -f s.sql | tail -1").out,
              testing::EndsWith("[depth 49999] 50000\n"));
}

TEST_F(Formats, DotQuotesNodesAndLabels) {
  EXPECT_EQ(answer(R"(VALUES ('a"', 'b\', 1), ('c', NULL, NULL))", "--format dot"),
            "digraph {\n  \"a\\\"\" -> \"b\\\\\" [label=\"1\"];\n  \"c\";\n}\n");
  EXPECT_EQ(script("SELECT 1", "--format dot").status, 1);
}

}  // namespace
}  // namespace kleene
