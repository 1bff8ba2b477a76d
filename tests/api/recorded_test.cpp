// What Kleene records without carrying it out: triggers, rules, and whatever needs what it lacks.
#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

class Recorded : public Connected {
 protected:
  Recorded() {
    db.on_notice([this](const Notice& notice) { notices += notice.message + "\n"; });
    db.execute(R"(
        CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
        CREATE FUNCTION odd(int) RETURNS bool LANGUAGE plpgsql AS 'BEGIN RETURN $1 % 2 = 1; END';
        CREATE TABLE parent (id int PRIMARY KEY);
        CREATE TABLE t (a int REFERENCES parent ON DELETE CASCADE, b int);
        INSERT INTO parent VALUES (1), (2);
        INSERT INTO t VALUES (1, 1))");
  }

  std::string notices;
};

TEST_F(Recorded, ARowTriggerRefusesOnlyTheChangesThatWouldFireIt) {
  db.execute("CREATE TRIGGER g AFTER UPDATE OF b OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION f()");
  EXPECT_EQ(code("INSERT INTO t VALUES (1, 2)"), "none");
  EXPECT_EQ(code("UPDATE t SET a = 1"), "none");
  EXPECT_EQ(code("DELETE FROM t WHERE b = 9"), "none");
  EXPECT_EQ(code("DELETE FROM parent WHERE id = 2"), "none");
  EXPECT_EQ(code("UPDATE t SET b = b"), "0A000");
  EXPECT_EQ(code("DELETE FROM parent"), "0A000");
  EXPECT_EQ(code("MERGE INTO t USING parent ON a = id WHEN MATCHED THEN DELETE"), "0A000");
  EXPECT_EQ(rows("SELECT count(*) FROM t"), "2");
  EXPECT_EQ(code("TRUNCATE t"), "none");
}

TEST_F(Recorded, AStatementTriggerFiresForNoRowsToo) {
  db.execute("CREATE TRIGGER g BEFORE DELETE OR TRUNCATE ON t EXECUTE FUNCTION f()");
  EXPECT_EQ(code("DELETE FROM t WHERE false"), "0A000");
  EXPECT_EQ(code("TRUNCATE parent CASCADE"), "0A000");
  db.execute("DROP TRIGGER g ON t");
  EXPECT_EQ(code("TRUNCATE t"), "none");
}

TEST_F(Recorded, DisablingAndTheReplicaRoleLiftTheRefusal) {
  db.execute("CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()");
  const auto inserts_after = [&](const char* sql) {
    db.execute(sql);
    return code("INSERT INTO t VALUES (1, 0)") == "none";
  };
  EXPECT_FALSE(inserts_after("SELECT 1"));
  EXPECT_TRUE(inserts_after("ALTER TABLE t DISABLE TRIGGER g"));
  EXPECT_FALSE(inserts_after("ALTER TABLE t ENABLE TRIGGER USER"));
  EXPECT_TRUE(inserts_after("SET session_replication_role = replica"));
  EXPECT_FALSE(inserts_after("ALTER TABLE t ENABLE REPLICA TRIGGER g"));
  EXPECT_TRUE(inserts_after("RESET session_replication_role"));
  EXPECT_FALSE(inserts_after("ALTER TABLE t ENABLE ALWAYS TRIGGER g"));
}

TEST_F(Recorded, ForeignKeysGoOffWithAllTriggers) {
  db.execute("ALTER TABLE t DISABLE TRIGGER USER");
  EXPECT_EQ(code("INSERT INTO t VALUES (7)"), "23503");
  db.execute("ALTER TABLE t DISABLE TRIGGER ALL; INSERT INTO t VALUES (7)");
  db.execute("ALTER TABLE t ENABLE TRIGGER ALL");
  EXPECT_EQ(code("INSERT INTO t VALUES (8)"), "23503");
  db.execute("SET session_replication_role = replica; DELETE FROM parent");
  EXPECT_EQ(rows("SELECT a FROM t ORDER BY a"), "1 7");
}

TEST_F(Recorded, APartitionHasItsParentsRowTriggers) {
  db.execute(R"(
      CREATE TABLE whole (a int) PARTITION BY LIST (a);
      CREATE TABLE part PARTITION OF whole DEFAULT;
      CREATE TRIGGER g BEFORE INSERT ON whole FOR EACH ROW EXECUTE FUNCTION f())");
  EXPECT_EQ(code("INSERT INTO part VALUES (1)"), "0A000");
  db.execute("ALTER TABLE whole DISABLE TRIGGER g");
  EXPECT_EQ(code("INSERT INTO whole VALUES (1)"), "none");
}

TEST_F(Recorded, AViewFollowsWhatItWasBoundTo) {
  db.execute("CREATE VIEW v AS SELECT b FROM t WHERE odd(a); CREATE VIEW w AS TABLE v");
  EXPECT_THAT(notices, testing::HasSubstr("view v is recorded, but cannot be read"));
  db.execute("ALTER TABLE t RENAME TO u; ALTER TABLE u ADD COLUMN c int");
  EXPECT_EQ(code("TABLE w"), "0A000");
  EXPECT_EQ(code("DROP TABLE u"), "2BP01");
  db.execute("CREATE OR REPLACE VIEW v AS SELECT b FROM u");
  EXPECT_EQ(rows("TABLE v"), "1");
}

TEST_F(Recorded, AMaterializedViewThatCannotBeFilledIsRefusedUnlessItNeedsNoData) {
  EXPECT_EQ(code("CREATE MATERIALIZED VIEW m AS SELECT now() FROM t"), "0A000");
  db.execute("CREATE MATERIALIZED VIEW m AS SELECT now() FROM t WITH NO DATA");
  db.execute("INSERT INTO t VALUES (2); REFRESH MATERIALIZED VIEW m");
  EXPECT_EQ(code("TABLE m"), "0A000");
}

TEST_F(Recorded, AConstraintThatCannotBeCheckedStopsChangesButNotADump) {
  db.execute("ALTER TABLE t ADD CONSTRAINT c CHECK (odd(b))");
  EXPECT_EQ(code("INSERT INTO t VALUES (1, 2)"), "0A000");
  EXPECT_EQ(code("DELETE FROM t"), "none");
  db.execute("BEGIN; SET LOCAL check_function_bodies = off; INSERT INTO t VALUES (1, 3); COMMIT");
  db.execute("ALTER TABLE t DROP CONSTRAINT c");
  EXPECT_EQ(code("INSERT INTO t VALUES (1, 2)"), "none");
}

TEST_F(Recorded, PoliciesAreMentionedOnce) {
  notices.clear();
  db.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (false)");
  db.execute("CREATE POLICY q ON parent USING (false)");
  EXPECT_EQ(std::ranges::count(notices, '\n'), 1) << notices;
  EXPECT_EQ(rows("SELECT count(*) FROM t"), "1");
}

TEST_F(Recorded, WhatNeedsTheMeaningOfATypeKeptAsTextIsRefused) {
  db.execute("CREATE EXTENSION citext; CREATE TABLE n (a citext, b inet[])");
  for (const char* sql :
       {"SELECT a = 'x' FROM n", "SELECT DISTINCT a FROM n", "SELECT a FROM n GROUP BY a",
        "SELECT max(a) FROM n", "SELECT a || 'x' FROM n", "SELECT lower(a) FROM n",
        "SELECT a IN ('x', 'y') FROM n", "SELECT a FROM n UNION SELECT a FROM n",
        "SELECT b @> b FROM n", "SELECT b = b FROM n", "SELECT a::int FROM n",
        "SELECT n = n FROM n", "SELECT 1 FROM n JOIN n m USING (a)", "SELECT nullif(a, a) FROM n",
        "SELECT b[1] = ANY (b) FROM n", "SELECT a IS DISTINCT FROM 'x' FROM n",
        "SELECT a IN (SELECT a FROM n) FROM n", "SELECT a LIKE 'x%' FROM n"}) {
    EXPECT_EQ(code(sql), "0A000") << sql;
  }
}

TEST_F(Recorded, AFunctionThatIsMoreThanAQueryIsRefusedWhenCalled) {
  db.execute(R"(
      CREATE FUNCTION writes() RETURNS int LANGUAGE sql AS 'INSERT INTO t VALUES (1) RETURNING a';
      CREATE FUNCTION several() RETURNS int LANGUAGE sql AS 'SELECT 1; SELECT 2';
      CREATE FUNCTION loops(n int) RETURNS int LANGUAGE sql AS 'SELECT loops(n - 1)')");
  for (const char* sql : {"SELECT writes()", "SELECT several()", "SELECT loops(3)"}) {
    EXPECT_EQ(code(sql), "0A000") << sql;
  }
}

using Schemas = Connected;

TEST_F(Schemas, ARecursionInAFunctionGetsDemand) {
  db.execute(R"(
      CREATE FUNCTION from_one() RETURNS TABLE (start int, n int) LANGUAGE sql AS $$
        WITH RECURSIVE r(start, n) AS (
          VALUES (1, 1), (2, 2) UNION SELECT start, n + 1 FROM r WHERE n < 3 OR start = 2) TABLE r $$;
      SET cte_max_recursions = 100)");
  EXPECT_EQ(rows("SELECT max(n) FROM from_one() WHERE start = 1"), "3");
}

TEST_F(Schemas, TheHostAndDatalogNameTablesWithTheirSchema) {
  db.execute(R"(
      CREATE SCHEMA s;
      CREATE TABLE s.edge (a int, b int) PARTITION BY LIST (a);
      CREATE TABLE s.ones PARTITION OF s.edge FOR VALUES IN (1);
      CREATE TABLE others (b int, a int);
      INSERT INTO others VALUES (3, 2))");
  Appender appender = db.appender("s.edge");
  appender.append({1, 2});
  appender.flush();
  db.load_datalog("p", R"(
      .decl s.edge(a: number, b: number) .input s.edge
      .decl far(b: number) .output far
      far(1). far(b) :- far(a), s.edge(a, b).)");
  EXPECT_EQ(rows("SELECT max(b) FROM far"), "2");
  db.execute("ALTER TABLE s.edge ATTACH PARTITION others DEFAULT");
  EXPECT_EQ(rows("SELECT max(b) FROM far"), "3");
}

TEST_F(Recorded, UpdatingItsSourceFiresATriggerOnAGeneratedColumn) {
  db.execute(R"(
      ALTER TABLE t ADD twice int GENERATED ALWAYS AS (b * 2) STORED;
      CREATE TRIGGER g AFTER UPDATE OF twice ON t FOR EACH ROW EXECUTE FUNCTION f())");
  EXPECT_EQ(code("UPDATE t SET a = 2"), "none");
  EXPECT_EQ(code("UPDATE t SET b = 2"), "0A000");
}

TEST_F(Recorded, APartitionFiresItsParentsTriggerByItsOwnSetting) {
  db.execute(R"(
      CREATE TABLE p (k int) PARTITION BY LIST (k);
      CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
      CREATE TRIGGER g BEFORE INSERT ON p FOR EACH ROW EXECUTE FUNCTION f())");
  const auto inserts_after = [&](const char* sql) {
    db.execute(sql);
    return code("INSERT INTO p1 VALUES (1)") == "none";
  };
  EXPECT_FALSE(inserts_after("ALTER TABLE ONLY p DISABLE TRIGGER g"));
  EXPECT_TRUE(inserts_after("ALTER TABLE p DISABLE TRIGGER g"));
  EXPECT_FALSE(inserts_after("ALTER TABLE p ENABLE TRIGGER g"));
  EXPECT_TRUE(inserts_after("ALTER TABLE p1 DISABLE TRIGGER g"));
  EXPECT_FALSE(inserts_after("ALTER TABLE p1 ENABLE TRIGGER g"));
  EXPECT_EQ(code("DROP TRIGGER g ON p1"), "2BP01");
  EXPECT_TRUE(inserts_after("DROP TRIGGER g ON p"));
}

TEST_F(Recorded, AForeignKeyGuardsThePartitionsThatItRefersTo) {
  db.execute(R"(
      CREATE TABLE p (k int PRIMARY KEY, v int) PARTITION BY LIST (k);
      CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1, 2);
      INSERT INTO p VALUES (1, 0);
      ALTER TABLE t ADD FOREIGN KEY (b) REFERENCES p)");
  EXPECT_EQ(code("UPDATE p SET v = 1"), "none");
  for (const char* sql :
       {"UPDATE p SET k = 2", "UPDATE p1 SET k = 2", "DELETE FROM p", "TRUNCATE p", "TRUNCATE p1",
        "ALTER TABLE p DETACH PARTITION p1", "ALTER TABLE p RENAME k TO j"}) {
    EXPECT_EQ(code(sql), "0A000") << sql;
  }
  EXPECT_EQ(code("DROP TABLE p1"), "2BP01");
  EXPECT_EQ(code("ALTER TABLE p DROP CONSTRAINT p_pkey"), "2BP01");
  EXPECT_EQ(code("TRUNCATE p CASCADE"), "none");
  EXPECT_EQ(rows("SELECT count(*) FROM t"), "0");
  EXPECT_EQ(code("DROP TABLE p1 CASCADE; INSERT INTO t VALUES (1, 9)"), "none");
}

TEST_F(Recorded, LikeCopiesWhatIsOnlyRecorded) {
  db.execute(R"(
      CREATE TABLE checked (a int CHECK (odd(a)));
      CREATE TABLE indexed (a int);
      CREATE UNIQUE INDEX ON indexed (odd(a));
      CREATE TABLE c1 (LIKE checked INCLUDING ALL);
      CREATE TABLE c2 (LIKE indexed INCLUDING ALL);
      CREATE TABLE c3 (LIKE checked INCLUDING INDEXES))");
  EXPECT_EQ(code("INSERT INTO c1 VALUES (2)"), "0A000");
  EXPECT_EQ(code("INSERT INTO c2 VALUES (2)"), "0A000");
  EXPECT_EQ(code("INSERT INTO c3 VALUES (2)"), "none");
}

TEST_F(Recorded, AConstraintOnAColumnThatIsNotComputedRefusesRows) {
  for (const std::string constraint : {"NOT NULL", "UNIQUE", "CHECK (g)"}) {
    db.execute("CREATE TABLE u (a int, g bool GENERATED ALWAYS AS (odd(a)) STORED " + constraint +
               ")");
    EXPECT_EQ(code("INSERT INTO u VALUES (1)"), "0A000") << constraint;
    db.execute("DROP TABLE u");
  }
}

TEST_F(Recorded, ABuiltInDoesNotRunInPlaceOfAnOperatorOrAnAggregate) {
  db.execute(R"(
      CREATE FUNCTION glue(text, int) RETURNS text LANGUAGE sql RETURN 'mine';
      CREATE FUNCTION same(int, text) RETURNS bool LANGUAGE sql RETURN true;
      CREATE FUNCTION pick(varchar, varchar) RETURNS varchar LANGUAGE sql RETURN $1;
      CREATE OPERATOR || (LEFTARG = text, RIGHTARG = int, FUNCTION = glue);
      CREATE OPERATOR = (LEFTARG = int, RIGHTARG = text, FUNCTION = same);
      CREATE AGGREGATE max(varchar) (SFUNC = pick, STYPE = varchar))");
  for (const char* sql :
       {"SELECT 'a'::text || 1", "SELECT 1 = '1'::text", "SELECT max('a'::varchar)"}) {
    EXPECT_EQ(code(sql), "0A000") << sql;
  }
  EXPECT_EQ(rows("SELECT max('a'::text || 'b') WHERE 1 = '1'"), "ab");
}

}  // namespace
}  // namespace kleene::test
