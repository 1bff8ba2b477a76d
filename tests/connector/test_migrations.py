"""Changes of definitions, on the server and in the file, that must not leave wrong rows."""

from fixture import ServerTest

EVERYTHING = {"v": "SELECT * FROM t"}


class Migrations(ServerTest):
    def settle(self, change: str) -> None:
        self.db.run(change)
        self.follower.await_start(2)
        self.check(starts=2)

    def test_a_key_that_is_dropped_and_added_in_one_transaction(self) -> None:
        self.db.run(
            "CREATE TABLE t (k int PRIMARY KEY, x text); ALTER TABLE t REPLICA IDENTITY FULL; "
            "INSERT INTO t VALUES (1, 'a'), (2, 'b')"
        )
        self.follow(EVERYTHING)
        self.settle(
            "BEGIN; ALTER TABLE t DROP CONSTRAINT t_pkey; UPDATE t SET k = 3 - k; "
            "ALTER TABLE t ADD PRIMARY KEY (k); COMMIT"
        )

    def test_a_composite_type_that_gains_an_attribute(self) -> None:
        self.db.run(
            "CREATE TYPE c AS (a int); CREATE TABLE t (k int PRIMARY KEY, x c[]); "
            "INSERT INTO t VALUES (1, ARRAY[ROW(1)::c])"
        )
        self.follow({"v": "SELECT k, x::text FROM t"})
        self.settle("ALTER TYPE c ADD ATTRIBUTE b int")

    def test_a_child_whose_key_is_its_own_column(self) -> None:
        self.db.run(
            "CREATE TABLE t (k int PRIMARY KEY); CREATE TABLE c (z int PRIMARY KEY) INHERITS (t); "
            "INSERT INTO c VALUES (1, 1), (1, 2)"
        )
        said = self.launch("CREATE MATERIALIZED VIEW v AS TABLE t;").await_failure()
        self.assertIn("ALTER TABLE public.c REPLICA IDENTITY FULL", said)
        self.db.run("ALTER TABLE c REPLICA IDENTITY FULL")
        self.follow(EVERYTHING)
        self.check("UPDATE c SET k = 5 WHERE z = 2", "DELETE FROM c WHERE z = 1")

    def test_a_retyped_column_spares_the_owners_indexes(self) -> None:
        self.db.run(
            "CREATE TABLE t (k int PRIMARY KEY, a int, b int); INSERT INTO t VALUES (1, 2, 3)"
        )
        self.follow(EVERYTHING).stop()
        self.db.run("CREATE INDEX mine ON kleene.v (b)")
        self.follow({"v": "SELECT k, a::bigint, b FROM t"})
        self.check("UPDATE t SET a = 7")
        self.assertEqual(self.count("pg_indexes WHERE indexname = 'mine'"), 1)

    def test_it_warns_of_the_collation_under_a_column_that_it_computes(self) -> None:
        if not self.count("pg_collation WHERE collname = 'und-x-icu'"):
            self.skipTest("the server has no ICU")
        kind = "VIRTUAL" if self.version >= 18 else "STORED"
        self.db.run(
            'CREATE TABLE t (k int PRIMARY KEY, s text COLLATE "und-x-icu", '
            f"early bool GENERATED ALWAYS AS (s < 'B') {kind})"
        )
        said = self.follow({"v": "SELECT k FROM t WHERE early"}).log()
        self.assertIn('t.s has collation "und-x-icu"', said)
