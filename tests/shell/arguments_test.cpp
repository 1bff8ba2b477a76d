// What the shell makes of the names on its command line.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

using Arguments = ShellTest;

TEST_F(Arguments, WhatIsNoDatabaseGetsAHintAndNoFile) {
  write("data.csv", "a\n1\n");
  write("empty.csv", "");
  for (const auto& [words, hint] : {std::pair{"data.csv", "--table t=data.csv"},
                                    {"empty.csv", "--table t=empty.csv"},
                                    {"missing.JSON.gz", "--table t=missing.JSON.gz"},
                                    {"load.sql", "-f load.sql"},
                                    {"rules.dl", "run rules.dl"},
                                    {"'select 1'", "-c 'select 1'"},
                                    {"'SELECT 1/2 form t'", "-c 'SELECT 1/2 form t'"},
                                    {"'create table t (a int); table t'", "-c 'create"},
                                    {"'with t as (table u) table t'", "-c 'with"},
                                    {"'\\dt'", "-c '\\dt'"},
                                    {"a.db 'select 1'", "-c 'select 1'"}}) {
    const Outcome outcome = sh(std::string("kleene ") + words);
    EXPECT_NE(outcome.status, 0) << words;
    EXPECT_THAT(outcome.err, HasSubstr(hint));
  }
  EXPECT_THAT(files(), ElementsAre("data.csv", "empty.csv"));
  EXPECT_EQ(read("data.csv") + read("empty.csv"), "a\n1\n");
}

TEST_F(Arguments, AnyOtherNameIsADatabase) {
  for (const std::string name :
       {"select", "select.db", "copy of graph", "table one.db", "my data", "select-all (2)"}) {
    EXPECT_EQ(sh("echo 'CREATE TABLE t ()' | kleene -q '" + name + "'").status, 0) << name;
    EXPECT_THAT(files(), testing::Contains(name));
  }
  for (const std::string name : {"odd.csv", "select 1"}) {
    EXPECT_EQ(sh("kleene -q '" + name + "' -c 'CREATE TABLE t AS SELECT 7'").status, 0) << name;
    EXPECT_EQ(sh("echo 'TABLE t' | kleene -At '" + name + "'").out, "7\n");
  }
}

TEST_F(Arguments, ATildeIsTheHomeFolder) {
  sh("mkdir \"o'h me\"");
  write("o'h me/t.csv", "a\n1\n");
  write("o'h me/p.dl", ".decl t(a: number) .input t .decl r(a: number) .output r r(a) :- t(a).");
  write("o'h me/t.facts", "5\n");
  write("o'h me/s.sql", R"(\copy t to ~/bare.txt
\copy t to '~/in quotes.txt'
TABLE t \g ~/g.txt
\dump ~/d.sql
\backup ~/b.db
\o ~/o.txt
\o ~no-such-user
)");
  const Outcome outcome = sh(R"(export HOME="$PWD/o'h me"
      kleene -q '~/a.db' --table 't=~/t.csv' -o '~/out.txt' -f '~/s.sql' -c '\i ~/d.sql' &&
      kleene run '~/p.dl' -F '~' --output-dir='~/' && LC_ALL=C ls "$HOME" | tr '\n' ,)");
  EXPECT_EQ(outcome.out + outcome.err,
            "a.db,b.db,bare.txt,d.sql,g.txt,in quotes.txt,o.txt,out.txt,p.dl,r.csv,s.sql,t.csv,"
            "t.facts,");
  EXPECT_THAT(files(), ElementsAre("o'h me", "~no-such-user"));
}

}  // namespace
}  // namespace kleene
