// Datalog's IO=json, IO=jsonfile and IO=sqlite.
#include <sqlite3.h>

#include <fmt/core.h>
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class FactFormats : public ShellTest {
 protected:
  Outcome run(const std::string& program, const std::string& flags = "") const {
    write("p.dl", ".type List = [head: symbol, tail: List]\n" + program);
    return sh("kleene run p.dl " + flags);
  }

  std::string printed(const std::string& program, const std::string& flags = "") const {
    const Outcome outcome = run(program, flags);
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.err, "");
    return outcome.out;
  }

  // The rows as SQLite itself gives them, with a bar after each value.
  std::string sqlite(const std::string& file, const std::string& sql) const {
    sqlite3* database = nullptr;
    sqlite3_open((folder() / file).c_str(), &database);
    std::string rows;
    const auto add_row = [](void* out, int count, char** values, char** /*names*/) {
      auto& text = *static_cast<std::string*>(out);
      for (int i = 0; i < count; ++i) text.append(values[i]).append("|");
      text += '\n';
      return 0;
    };
    EXPECT_EQ(sqlite3_exec(database, sql.c_str(), add_row, &rows, nullptr), SQLITE_OK)
        << sqlite3_errmsg(database);
    sqlite3_close(database);
    return rows;
  }

  const std::string wide_ = ".decl r(n: number, u: unsigned, f: float, s: symbol, l: List)\n";
  const std::string wide_facts_ =
      R"(r(-1, 18446744073709551615, 0.1, "a\"\n", ["x, y]", ["", nil]]).
                                     r(4000000000, 2, 1.0 / 3, "", nil).)";
};

TEST_F(FactFormats, JsonIsWrittenAsArraysOrObjects) {
  EXPECT_EQ(printed(wide_ + wide_facts_ + ".output r(IO=json)"),
            R"([[-1, 18446744073709551615, 0.1, "a\"\n", ["x, y]", ["", null]]],
[4000000000, 2, 0.3333333333333333, "", null]]
)");
  printed(R"(.decl r(n: number, l: List) r(1, ["a", nil]). .decl none(n: number) .decl yes() yes().
             .output r(IO=jsonfile, format=object) .output none, yes(IO=jsonfile))");
  EXPECT_EQ(read("r.json"), "[{\"n\": 1, \"l\": {\"head\": \"a\", \"tail\": null}}]\n");
  EXPECT_EQ(read("none.json"), "[]\n");
  EXPECT_EQ(read("yes.json"), "[null\n]\n");
}

TEST_F(FactFormats, JsonIsReadInEitherForm) {
  write("in", R"([ [1, ["\u00e9", null]], {"l": {"tail": ["b", null], "head": "a"}, "n": -2} ])");
  printed(".decl r(n: number, l: List) .input r(IO=json) .output r", "<in");
  EXPECT_EQ(read("r.csv"), "-2\t[a, [b, nil]]\n1\t[é, nil]\n");
}

TEST_F(FactFormats, EveryValueReadsBackUnchanged) {
  const std::string facts = wide_facts_ + R"(r(0, 0, to_float("-inf"), "1", nil).
                                             r(1, 0, to_float("nan"), "1.0", ["q\"", nil]).)";
  for (const std::string io : {"jsonfile", "jsonfile, format=object", "sqlite"}) {
    printed(fmt::format("{}{}.output r(IO={})", wide_, facts, io));
    EXPECT_EQ(printed(fmt::format("{}{}.input r(IO={}) .printsize r", wide_, facts, io)), "r\t4\n")
        << io;
    EXPECT_EQ(printed(wide_ + ".input r(IO=" + io + ") .printsize r"), "r\t4\n") << io;
  }
}

TEST_F(FactFormats, JsonMayNestAsDeepAsAList) {
  printed(R"(.decl l(n: number, l: List) l(0, nil). l(n + 1, ["a", t]) :- l(n, t), n < 5000.
             .decl r(l: List) r(t) :- l(5000, t). .output r(IO=jsonfile))");
  EXPECT_EQ(printed(".decl r(l: List) .input r(IO=jsonfile) r(t) :- r([_, t]). .printsize r"),
            "r\t5001\n");
}

TEST_F(FactFormats, JsonThatIsNotTheRelationIsRefusedWithItsLine) {
  for (const auto& [row, fault] : {std::pair{"[1]", "field \"l\" is missing"},
                                   {"[1, null, 3]", "only 2 fields"},
                                   {"[1.5, null]", "1.5 is not a valid number"},
                                   {"[\"1\", null]", "is not a valid number"},
                                   {"[1, [2, null]]", "2 is not a valid symbol"},
                                   {R"({"n": 1, "n": 2})", "given twice"},
                                   {R"({"m": 1})", "no field \"m\""},
                                   {"7", "an array or an object"},
                                   {"[1, null]] x", "the end"},
                                   {"[1, null", "json"}}) {
    write("r.json", std::string("[[0, null],\n") + row + "]");
    const Outcome outcome = run(".decl r(n: number, l: List) .input r(IO=jsonfile) .output r");
    EXPECT_EQ(outcome.status, 1) << row;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("r.json:2:"), HasSubstr(fault)));
  }
}

TEST_F(FactFormats, SqliteOutputsAreViewsOverOneSymbolTable) {
  sqlite("d.db", "CREATE TABLE mine (x); INSERT INTO mine VALUES (5)");
  const std::string outputs = R"(.decl a(s: symbol, n: number) .decl b(s: symbol, l: List, f: float)
    .output a(IO=sqlite, dbname="d.db") .output b(IO=sqlite, filename="./d.db"))";
  printed(outputs + R"(a("old", 0).)");
  printed(outputs + R"(a("x", 1). a("y", 2). b("x", ["h", nil], 2.5).)");
  EXPECT_EQ(sqlite("d.db", "SELECT s, n FROM a; SELECT s, l, f FROM b; SELECT x FROM mine"),
            "x|1|\ny|2|\nx|[\"h\", nil]|2.5|\n5|\n");
  EXPECT_EQ(sqlite("d.db", R"(SELECT symbol FROM _a JOIN _b USING ("0")
                              JOIN __SymbolTable ON id = _a."0")"),
            "x|\n");
}

TEST_F(FactFormats, AnySqliteTableIsAnInput) {
  sqlite("r.sqlite", R"(CREATE TABLE r (n, f, s, extra);
    INSERT INTO r VALUES (1, 2, 3, 4), ('-7', 0.5, NULL, NULL);
    CREATE VIEW bad AS SELECT 1 UNION ALL SELECT 'one')");
  printed(".decl r(n: number, f: float, s: symbol) .input r(IO=sqlite) .output r");
  EXPECT_EQ(read("r.csv"), "-7\t0.5\t\n1\t2\t3\n");

  const auto fault = [&](const std::string& name, const std::string& attributes) {
    return run(".decl t(" + attributes +
               ") .output t .input t(IO=sqlite, dbname=\"r.sqlite\", name=" + name + ")")
        .err;
  };
  EXPECT_THAT(fault("bad", "n: number"), HasSubstr("not a valid number, in row 2 of bad"));
  EXPECT_THAT(fault("bad", "n: number, m: number"), HasSubstr("has 1 column"));
  EXPECT_THAT(fault("absent", "n: number"), HasSubstr("no such table: absent"));
}

TEST_F(FactFormats, AFailedRunLeavesSqliteFilesAsTheyWere) {
  printed(".decl a(n: number) a(1). .output a(IO=sqlite)");
  const Outcome outcome = run(R"(.decl a, b, c(n: number) a(0). b(2). c(1 / n) :- a(n).
                                 .output a, b, c(IO=sqlite))");
  EXPECT_THAT(outcome.err, HasSubstr("22012"));
  EXPECT_THAT(files(), ElementsAre("a.sqlite", "p.dl"));
  EXPECT_EQ(sqlite("a.sqlite", "SELECT * FROM a"), "1|\n");
}

TEST_F(FactFormats, SqliteOutputsHarmNothingElse) {
  ASSERT_EQ(sh("kleene k.db -c 'CREATE TABLE t (a int)'").status, 0);
  write("notes.txt", std::string(200, 'n'));
  sqlite("own.db", "CREATE TABLE a (n); INSERT INTO a VALUES (9)");
  for (const std::string file : {"k.db", "notes.txt", "own.db"}) {
    const std::string before = read(file);
    EXPECT_THAT(run(".decl a(n: number) a(1). .output a(IO=sqlite, dbname=\"" + file + "\")").err,
                AllOf(HasSubstr("42809"), HasSubstr(file)));
    EXPECT_EQ(read(file), before);
  }
  EXPECT_THAT(run(".decl a, A(n: number) .output a, A(IO=sqlite, dbname=\"x\")").err,
              HasSubstr("would be one table"));
}

TEST_F(FactFormats, CompressedOutputIsOneGzipStreamWhateverTheThreads) {
  const std::string program = R"(.decl a, none(n: number) a(i) :- i = range(0, 500000).
      .output a, none(compress=true))";
  printed(program, "-j1 && mv a.csv.gz alone.gz");
  printed(program, "-j3");
  EXPECT_EQ(sh("cmp a.csv.gz alone.gz && seq 0 499999 > a && gzip -dc a.csv.gz | cmp - a && "
               "gzip -dc none.csv.gz && gzip -l a.csv.gz | grep -c \" $(wc -c < a) \"")
                .out,
            "1\n");
}

}  // namespace
}  // namespace kleene
