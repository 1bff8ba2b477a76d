#include "tests/shell/process.h"

namespace kleene {
namespace {

using testing::HasSubstr;

class PgDump : public ShellTest {
 protected:
  Outcome after_loading(std::string_view sql) const {
    return script("\\o loading.txt\n\\i '" KLEENE_SOURCE_DIR "/tests/shell/pg_dump.sql'\n\\o\n" +
                  std::string(sql));
  }
};

TEST_F(PgDump, RestoresRowsAndViews) {
  const Outcome outcome = after_loading(R"(
      SELECT "Name", gross, tags FROM "Product" WHERE id = 1;
      SELECT cardinality(names) AS depth FROM path WHERE id = 3;
      SELECT products, total FROM stock WHERE name = 'tools';)");
  EXPECT_EQ(outcome.out + outcome.err,
            "Name,gross,tags\nHammer,12.000,\"{a,\"\"b c\"\"}\"\n"
            "depth\n3\n"
            "products,total\n1,10.00\n");
}

TEST_F(PgDump, MayConnectBeforeItDefinesAnything) {
  write("s.sql", R"(\restrict k
SET statement_timeout = 0;
SELECT 1;
\unrestrict k
\encoding SQL_ASCII
\connect -reuse-previous=on "dbname='my shop'"
\c shop;
CREATE TABLE t ();
\encoding
)");
  const Outcome outcome = sh("kleene -At -c 'CREATE TABLE earlier ()' -f s.sql");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("notice: \\connect shop"));
  EXPECT_THAT(outcome.out, testing::EndsWith("CREATE TABLE\nUTF8\n"));
}

TEST_F(PgDump, MayConnectRightAfterCreateDatabase) {
  const std::string start = "CREATE DATABASE shop;\n\\connect shop\n";
  EXPECT_EQ(script(start).status, 0);
  EXPECT_THAT(script(start + "CREATE TABLE u ();\n\\connect shop").err, HasSubstr("0A000"));
}

TEST_F(PgDump, MayNotConnectLater) {
  write("inner.sql", "CREATE TABLE t ();");
  for (const char* before : {"CREATE TABLE t ();", "SELECT 1 INTO t;", "\\i inner.sql", "BEGIN;"}) {
    EXPECT_THAT(script(std::string(before) + "\n\\c other").err, HasSubstr("0A000: \\connect"));
  }
}

TEST_F(PgDump, SequencesGoOnWhereTheyStopped) {
  const Outcome outcome = after_loading(R"(
      WITH c AS (INSERT INTO category DEFAULT VALUES RETURNING id)
      INSERT INTO "Product" (category) SELECT id FROM c RETURNING id, category, nextval('ticket');)");
  EXPECT_EQ(outcome.out + outcome.err, "id,category,nextval\n3,4,110\n");
}

TEST_F(PgDump, ConstraintsAddedAfterTheRowsHold) {
  const std::pair<const char*, const char*> violations[] = {
      {"INSERT INTO category VALUES (1);", "23505"},
      {"DELETE FROM category WHERE id = 1;", "23503"},
      {R"(UPDATE "Product" SET state = 'lost';)", "23514"},
      {R"(UPDATE "Product" SET "Name" = 'HAMMER' WHERE id = 2;)", "23505"},
  };
  for (const auto& [sql, code] : violations) EXPECT_THAT(after_loading(sql).err, HasSubstr(code));
}

}  // namespace
}  // namespace kleene
