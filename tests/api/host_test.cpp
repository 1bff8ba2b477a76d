#include <stdexcept>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using testing::HasSubstr;

using Appenders = Connected;
using HostFunctions = Connected;

HostFunction twice() {
  return {"twice", {Kind::integer}, Kind::integer, [](Values in) { return in[0].integer() * 2; }};
}

TEST_F(Appenders, ConvertValuesAndFillDefaults) {
  db.execute("CREATE TABLE t (id serial, a smallint, b text, c date, d float8, e boolean)");
  Appender appender = db.appender("t", {"a", "b", "c", "d", "e"});
  appender.append({1, "x", "2024-02-29", 0.5, true});
  appender.append({"2", 3, nullptr, 4, "no"});
  EXPECT_EQ(rows("SELECT count(*) FROM t"), "0");
  EXPECT_EQ(appender.flush(), 2);
  EXPECT_EQ(appender.flush(), 0);
  EXPECT_EQ(rows("TABLE t"), "1,1,x,2024-02-29,0.5,t 2,2,3,NULL,4,f");
}

TEST_F(Appenders, InsertAllRowsOrNone) {
  db.execute("CREATE TABLE t (a int PRIMARY KEY)");
  Appender appender = db.appender("t");
  for (int n = 0; n < 70'000; ++n) appender.append({n});
  appender.append({"seven"});
  EXPECT_THAT(error_of([&] { appender.flush(); }).detail, HasSubstr("row 70001"));
  appender.append({1});
  appender.append({1});
  EXPECT_EQ(code_of([&] { appender.flush(); }), "23505");
  EXPECT_EQ(code_of([&] { appender.append({1, 2}); }), "42601");
  EXPECT_EQ(rows("SELECT count(*) FROM t"), "0");
}

TEST_F(Appenders, KeepViewsCurrent) {
  create_graph();
  Appender appender = db.appender("edge");
  appender.append({3, 4});
  appender.flush();
  EXPECT_EQ(rows(reached_nodes), "1 2 3 4");
  EXPECT_EQ(code_of([&] { db.appender("reached"); }), "42809");
  EXPECT_EQ(code_of([&] { db.appender("edge", {"c"}); }), "42703");
}

TEST_F(HostFunctions, ServeSqlViewsAndDatalog) {
  database.define(twice());
  database.define(
      {"twice", {Kind::text}, Kind::text, [](Values in) { return in[0].text() + in[0].text(); }});
  EXPECT_EQ(rows("SELECT twice(21), twice('ab'), twice(NULL::int)"), "42,abab,NULL");
  db.execute("CREATE TABLE t (a int); CREATE MATERIALIZED VIEW v AS SELECT twice(a) FROM t");
  db.load_datalog("p", R"(
      .functor twice(number): number
      .decl t(a: number) .input t
      .decl four(a: number) .output four
      four(@twice(@twice(a))) :- t(a).)");
  db.execute("INSERT INTO t VALUES (3)");
  EXPECT_EQ(rows("SELECT * FROM v, four"), "6,12");
  EXPECT_EQ(code_of([&] { database.define(twice()); }), "42723");
}

TEST_F(HostFunctions, RunForEachRowUnlessPure) {
  int calls = 0;
  database.define({"ticket", {}, Kind::integer, [&](Values) { return ++calls; }, false});
  EXPECT_EQ(rows("SELECT ticket() FROM generate_series(1, 3)"), "1 2 3");
  EXPECT_EQ(code("CREATE MATERIALIZED VIEW v AS SELECT ticket()"), "0A000");
}

TEST_F(HostFunctions, FailTheStatementWhenTheyThrow) {
  database.define({"broken", {Kind::boolean}, Kind::integer, [](Values in) -> Value {
                     if (in[0].boolean()) throw Error("22023", "refused");
                     throw std::runtime_error("no disk");
                   }});
  EXPECT_EQ(code("SELECT broken(true)"), "22023");
  const Error error = error_of([&] { db.execute("SELECT broken(false)"); });
  EXPECT_EQ(error.sqlstate, "38000");
  EXPECT_THAT(error.message, HasSubstr("no disk"));
}

}  // namespace
}  // namespace kleene::test
