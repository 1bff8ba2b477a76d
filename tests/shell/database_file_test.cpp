// What the shell does, and refuses to do, to a database file.
#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;

class DatabaseFile : public ShellTest {
 protected:
  DatabaseFile() { answer("CREATE TABLE t AS SELECT 1 AS a", "a.db"); }
};

TEST_F(DatabaseFile, IsNotMistakenForAStandardStream) {
  const std::string before = read("a.db");
  for (const std::string streams : {">&-", "2>&-", "<&-", "<&- >&- 2>&-", ">>a.db", "1<>a.db"}) {
    sh("kleene a.db -c 'TABLE t' -c 'TABLE missing' " + streams);
    EXPECT_TRUE(read("a.db") == before) << streams;
  }
}

TEST_F(DatabaseFile, IsNoPlaceForOutput) {
  const std::string before = read("a.db");
  for (const char* mode : {"", "--read-only"}) {
    for (const char* action :
         {"-c 'TABLE t' -o a.db", R"(-c '\o a.db-wal')", R"(-c '\dump a.db')",
          R"(-c '\copy t to ./a.db')", R"(-c '\backup a.db')", R"(-c 'TABLE t \g a.db')",
          R"(-c 'TABLE t \gx a.db-wal')", R"(-c '\e a.db')", R"(-c '\e a.db-wal')"}) {
      EXPECT_THAT(
          sh(std::string("export PSQL_EDITOR='echo >'; kleene a.db ") + mode + " " + action).err,
          HasSubstr("55006"));
    }
  }
  EXPECT_TRUE(read("a.db") == before);
}

TEST_F(DatabaseFile, IsCopiedByBackup) {
  answer("\\backup b.db\nINSERT INTO t VALUES (2);\n\\backup b.db", "a.db");
  EXPECT_EQ(answer("TABLE t", "b.db -q --csv"), "a\n1\n2\n");
  EXPECT_THAT(files(), testing::ElementsAre("a.db", "b.db", "s.sql"));
}

TEST_F(DatabaseFile, IsNotDumpedToAPipeForLongerThanTheTimeout) {
  EXPECT_THAT(sh(R"(mkfifo f; kleene a.db -c 'SET statement_timeout = 50' -c '\dump f')").err,
              HasSubstr("57014"));
}

}  // namespace
}  // namespace kleene
