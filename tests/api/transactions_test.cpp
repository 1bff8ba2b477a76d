#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

class Transactions : public Connected {
 protected:
  void SetUp() override { create_graph(); }

  std::string seen_by_other(std::string_view sql) { return text_of(other.execute(sql)); }

  Connection other = database.connect();
};

TEST_F(Transactions, RollBackUnlessCommitted) {
  {
    const Transaction abandoned = db.begin();
    db.execute("DELETE FROM edge");
    EXPECT_EQ(rows(reached_nodes), "1");
  }
  EXPECT_EQ(rows(reached_nodes), "1 2 3");
  Transaction kept = db.begin();
  db.execute("INSERT INTO edge VALUES (3, 4)");
  kept.commit();
  EXPECT_EQ(seen_by_other(reached_nodes), "1 2 3 4");
  EXPECT_EQ(code_of([&] { kept.commit(); }), "25P01");
}

TEST_F(Transactions, DoNotNestOrCommitAfterAFailure) {
  Transaction transaction = db.begin();
  EXPECT_EQ(code_of([&] { (void)db.begin(); }), "25001");
  db.execute("DELETE FROM edge");
  EXPECT_EQ(code("SELECT 1 / 0"), "22012");
  EXPECT_EQ(db.transaction_state(), TransactionState::failed);
  EXPECT_EQ(code("SELECT 1 WHERE 1 = 1"), "25P02");
  EXPECT_EQ(code_of([&] { transaction.commit(); }), "25P02");
  EXPECT_EQ(rows(reached_nodes), "1 2 3");
}

TEST_F(Transactions, EndWithTheirConnection) {
  database.connect().execute("BEGIN; DROP TABLE edge CASCADE");
  db.execute("INSERT INTO edge VALUES (3, 4)");
  EXPECT_EQ(rows(reached_nodes), "1 2 3 4");
}

TEST_F(Transactions, AreHiddenFromOtherConnectionsUntilTheyCommit) {
  db.execute("BEGIN");
  for (const char* change :
       {"INSERT INTO edge VALUES (3, 4)", "DELETE FROM edge WHERE a = 1", "CREATE TABLE t (a int)",
        "TRUNCATE edge", "ALTER TABLE edge ADD c int", "INSERT INTO edge VALUES (1, 9)"}) {
    db.execute(change);
    const std::string own = rows(reached_nodes);
    EXPECT_EQ(seen_by_other("TABLE edge"), "1,2 2,3") << change;
    EXPECT_EQ(seen_by_other(reached_nodes), "1 2 3") << change;
    EXPECT_EQ(code_of([&] { other.execute("TABLE t"); }), "42P01") << change;
    EXPECT_EQ(rows(reached_nodes), own) << change;
  }
  seen_by_other("SELECT 1");
  db.execute("COMMIT");
  EXPECT_EQ(seen_by_other(reached_nodes), "1 9");
}

TEST_F(Transactions, RollBackWhileHidden) {
  db.execute("BEGIN; INSERT INTO edge VALUES (3, 4); SAVEPOINT s; INSERT INTO edge VALUES (4, 5)");
  EXPECT_EQ(seen_by_other(reached_nodes), "1 2 3");
  db.execute("ROLLBACK TO s");
  EXPECT_EQ(rows(reached_nodes), "1 2 3 4");
  EXPECT_EQ(seen_by_other(reached_nodes), "1 2 3");
  db.execute("ROLLBACK");
  EXPECT_EQ(rows(reached_nodes), "1 2 3");
}

TEST_F(Transactions, KeepOtherWritersWaiting) {
  other.execute("SET lock_timeout = '5ms'");
  for (const char* first :
       {"DELETE FROM edge", "SELECT * FROM edge FOR UPDATE", "LOCK TABLE edge",
        "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; TABLE edge"}) {
    db.execute("BEGIN");
    db.execute(first);
    EXPECT_EQ(code_of([&] { other.execute("INSERT INTO edge VALUES (7, 8)"); }), "55P03");
    db.execute("ROLLBACK");
  }
  EXPECT_EQ(other.execute("INSERT INTO edge VALUES (7, 8)").count(), 1);
}

TEST_F(Transactions, KeepTheValuesThatARollbackBringsBack) {
  db.execute(
      "CREATE TABLE names AS SELECT 'name ' || 1 AS a; CREATE TABLE more AS SELECT 'b' || 2");
  db.execute("BEGIN; DELETE FROM names; DROP TABLE more");
  db.execute("SELECT count(DISTINCT repeat('x', 9000) || n) FROM generate_series(1, 1000) n");
  db.execute("SELECT 'other ' || n FROM generate_series(1, 1000) n; ROLLBACK");
  EXPECT_EQ(rows("SELECT * FROM names, more"), "name 1,b2");
}

TEST(Databases, AreIndependent) {
  Connection first = Database().connect();
  Connection second = Database().connect();
  first.execute("BEGIN; CREATE TABLE t (a int); SET memory_limit = '7MB'");
  second.execute("CREATE TABLE t AS SELECT 'mine'");
  EXPECT_EQ(text_of(second.execute("TABLE t")), "mine");
  EXPECT_NE(text_of(second.execute("SHOW memory_limit")), "7MB");
}

TEST(Databases, AllowOnlyTemporaryObjectsWhenReadOnly) {
  Connection db = Database(Options{.read_only = true}).connect();
  EXPECT_EQ(code_of([&] { db.execute("CREATE TABLE t (a int)"); }), "25006");
  EXPECT_EQ(db.execute("CREATE TEMP TABLE t (a serial); INSERT INTO t DEFAULT VALUES").count(), 1);
}

}  // namespace
}  // namespace kleene::test
