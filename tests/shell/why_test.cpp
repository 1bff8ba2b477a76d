// The rows that \why accepts.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;

class Why : public ShellTest {
 protected:
  // Asks about `row`, then about the first line of the answer.
  void expect_round_trip(const std::string& schema, const std::string& row) const {
    const std::string proof = answer(schema + "\n\\why " + row);
    ASSERT_THAT(proof, HasSubstr("[1]")) << row;
    EXPECT_EQ(answer(schema + "\n\\why " + proof.substr(0, proof.find('\n'))), proof);
  }

  static std::string view_of(const std::string& query) {
    return "CREATE TABLE t AS " + query +
           "; CREATE MATERIALIZED VIEW v AS SELECT DISTINCT * FROM t;";
  }
};

TEST_F(Why, TakesARowAsItPrintsOne) {
  for (const std::string value :
       {"'plain'", "''", R"(E'a"b\\c\n\t\x01\u0085\u202e, '')(''')", "':n \\g -- $$'", "NULL::int",
        "true", "-1.50", "1e300::float8", "'NaN'::float8", "'-Infinity'::numeric",
        "date '2024-02-29'", "ARRAY['a b', NULL]", R"('{"k": [1]}'::jsonb)", "repeat('é', 99)",
        "repeat('\"', 99)", "10::numeric ^ 80"}) {
    expect_round_trip("\\set n 1\n" + view_of("SELECT " + value + " AS a, 1 AS b"),
                      "v (" + value + ", :n)");
  }
}

TEST_F(Why, TakesTheNamesAndTermsOfDatalog) {
  write("p.dl", R"(.type L = [h: number, t: L] .type S = Dot {} | Box {w: number, s: symbol}
                   .decl Base(l: L, s: S) .decl Top(l: L, s: S) .output Top
                   Base([1, nil], $Box(2, "x")). Base(nil, $Dot()). Top(l, s) :- Base(l, s).)");
  for (const char* row : {"Top([1, nil], $Box(2, x))", "Top(nil, $Dot)"}) {
    EXPECT_THAT(answer(std::string("\\datalog p.dl\n\\why ") + row), HasSubstr("Base"));
  }
}

TEST_F(Why, TakesAViewOfAnotherSchema) {
  expect_round_trip(R"(CREATE SCHEMA hr; CREATE TABLE t AS SELECT 'x' AS a;
                       CREATE MATERIALIZED VIEW hr."Top" AS SELECT DISTINCT a FROM t;)",
                    "HR.\"Top\" ('x')");
}

TEST_F(Why, TakesALineOfAProofOrOfASubscription) {
  const std::string schema = view_of("SELECT 'x' AS a, 'NaN'::float8 AS b");
  for (const char* line : {"│   └── v(\"x\", NaN)  [2]", "+ v('x', NaN)"}) {
    EXPECT_THAT(answer(schema + "\n\\why " + line), HasSubstr("t(\"x\", NaN)"));
  }
  EXPECT_EQ(answer(schema + "\n\\why v(\"y\", 1)"), "v(\"y\", 1) is not in the view.\n");
}

TEST_F(Why, RefusesACutValueThatFitsSeveralRows) {
  EXPECT_THAT(script(view_of("SELECT repeat('a', 70) || generate_series(1, 2) AS a") +
                     "\n\\why v(\"" + std::string(60, 'a') + "...\")")
                  .err,
              HasSubstr("21000"));
}

TEST_F(Why, RefusesWhatIsNoRow) {
  for (const char* row :
       {"", "v", "(1)", "v(", "v(\"a", "v(\"a\\", "v(1,", "v()", "v([1", "w(1)"}) {
    EXPECT_EQ(script(view_of("SELECT 1 AS a") + "\n\\why " + row).status, 1) << row;
  }
}

}  // namespace
}  // namespace kleene
