"""`kleene follow` under each kind of change that the server can log."""

from fixture import ServerTest, definitions
from samples import CLOSURE, CLOSURE_PROGRAM, EDGES, EVERY_TYPE, FOREIGN_HABITS, PROGRAM_CLOSURE

# Too long and too random to stay in its row.
TOASTED = "(SELECT string_agg(md5(i::text || {}), '') FROM generate_series(1, {}) i)"


class Changes(ServerTest):
    def test_a_closure(self) -> None:
        self.db.run(EDGES)
        self.follow({"reach": CLOSURE, "size": "SELECT count(*) FROM edge"})
        self.check(
            "INSERT INTO edge VALUES (4, 5)",
            "DELETE FROM edge WHERE a = 2",
            "UPDATE edge SET b = b + 10, a = a + 1 WHERE a = 3",
            "UPDATE edge SET note = 'unread'",
            "BEGIN; DELETE FROM edge; ROLLBACK",
            "BEGIN; INSERT INTO edge VALUES (5, 1); SAVEPOINT s; DELETE FROM edge; "
            "ROLLBACK TO s; END",
            "INSERT INTO edge VALUES (8, 9); UPDATE edge SET a = 7 WHERE a = 8; "
            "DELETE FROM edge WHERE a = 7",
            "INSERT INTO edge VALUES (6, 6); TRUNCATE edge; INSERT INTO edge VALUES (1, 2), (2, 1)",
            "VACUUM FULL",
            "DELETE FROM edge WHERE a = 1",
            "TRUNCATE edge",
        )

    def test_views_see_only_whole_transactions(self) -> None:
        self.db.run("""
          CREATE TABLE x (n int PRIMARY KEY); CREATE TABLE y (n int PRIMARY KEY);
          INSERT INTO x VALUES (1); INSERT INTO y VALUES (2)""")
        # It would fail on empty tables, and halfway through the change.
        self.follow({"v": "SELECT 6 / (count(*) * max(y.n - x.n)) + 1 / count(*) AS q FROM x, y"})
        self.check("UPDATE x SET n = 2; UPDATE y SET n = 5")

    def test_each_replica_identity(self) -> None:
        self.db.run("""
          CREATE TABLE keyed (k int, u int NOT NULL, v text, PRIMARY KEY (k) INCLUDE (v));
          CREATE TABLE indexed (LIKE keyed INCLUDING ALL);
          CREATE UNIQUE INDEX by_u ON indexed (u);
          ALTER TABLE indexed REPLICA IDENTITY USING INDEX by_u;
          CREATE TABLE full_keyed (LIKE keyed INCLUDING ALL);
          ALTER TABLE full_keyed REPLICA IDENTITY FULL;
          CREATE TABLE bare (LIKE keyed); ALTER TABLE bare REPLICA IDENTITY FULL;
          CREATE TABLE deferred (LIKE keyed, PRIMARY KEY (k) DEFERRABLE);
          ALTER TABLE deferred REPLICA IDENTITY FULL""")
        tables = ["keyed", "indexed", "full_keyed", "bare", "deferred"]
        self.follow({f"{table}_v": f"SELECT v FROM {table}" for table in tables})
        for change in (
            "INSERT INTO {} VALUES (1, 1, 'a'), (2, 2, 'a'), (3, 3, NULL), (4, 4, NULL)",
            "UPDATE {} SET v = 'b' WHERE k = 2",
            "UPDATE {} SET k = k + 10, v = v || 'k'",
            "UPDATE {} SET u = u + 10, v = v || 'u'",
            "DELETE FROM {} WHERE k IN (11, 13)",
        ):
            self.check("; ".join(change.format(table) for table in tables))
        self.check("UPDATE deferred SET k = 26 - k, v = k")

    def test_duplicates_nulls_and_spellings(self) -> None:
        self.db.run("""
          CREATE TABLE t (id int, n numeric, f float8, a numeric[]);
          ALTER TABLE t REPLICA IDENTITY FULL;
          INSERT INTO t SELECT i, NULL FROM generate_series(1, 5) i;
          INSERT INTO t VALUES (6, 1.0, 0, '{1.0}'), (7, 1.00, 0, '{1.0}'), (8, 1.0, '-0', '{1.0}'),
                               (9, 1.0, 0, '{1.00}'), (10, 1.0, 0, '{1.0}')""")
        self.follow({"v": "SELECT n, f, a FROM t", "size": "SELECT count(*) FROM t"})
        self.check(
            *(f"DELETE FROM t WHERE id IN ({ids})" for ids in ("1, 2", "7", "8", "9", "6, 3"))
        )
        self.check("UPDATE t SET n = 1.000 WHERE id = 10", "INSERT INTO t SELECT * FROM t")

    def test_a_table_of_which_no_column_is_read(self) -> None:
        self.db.run("CREATE TABLE t AS SELECT 1 AS n; ALTER TABLE t REPLICA IDENTITY FULL")
        self.follow({"size": "SELECT count(*) FROM t"})
        self.check(
            "INSERT INTO t VALUES (1), (2)",
            "UPDATE t SET n = 3",
            "DELETE FROM t WHERE ctid = (SELECT min(ctid) FROM t)",
        )

    def test_unchanged_toast_values(self) -> None:
        self.db.run(f"""
          CREATE TABLE doc (k text PRIMARY KEY, body text, n int);
          ALTER TABLE doc ALTER k SET STORAGE EXTERNAL;
          CREATE TABLE bare (LIKE doc); ALTER TABLE bare REPLICA IDENTITY FULL;
          INSERT INTO doc VALUES ('a', {TOASTED.format(1, 500)}, 0), ({TOASTED.format(2, 75)},
          'short', 0);
          INSERT INTO bare TABLE doc""")
        self.follow({"docs": "TABLE doc", "bares": "TABLE bare"})
        for change in (
            "UPDATE {0} SET n = n + 1",
            "UPDATE {0} SET k = 'b' WHERE k = 'a'",
            "INSERT INTO {0} VALUES ('c', {1}, 0); UPDATE {0} SET n = 5; UPDATE {0} SET n = 6",
            "UPDATE {0} SET body = NULL WHERE k = 'b'",
            "DELETE FROM {0}",
        ):
            self.check(*(change.format(table, TOASTED.format(3, 500)) for table in ("doc", "bare")))

    def test_every_type_whatever_the_servers_habits(self) -> None:
        self.db.run(EVERY_TYPE + FOREIGN_HABITS + "ALTER TABLE typed REPLICA IDENTITY FULL")
        follower = self.follow(
            {
                "whole": "TABLE typed",
                "unhashed": "SELECT spot FROM typed",
                "senior": "SELECT id, grade FROM typed WHERE grade >= 'senior'::hr.grade",
            }
        )
        self.check("INSERT INTO typed TABLE typed", "UPDATE typed SET id = id + 1")
        follower.stop()
        self.assertIn("added: 0, removed: 0", self.follow(self.views).log())
        self.assertNotIn("new columns", self.follower.log())
        self.check("DELETE FROM typed")

    def test_partitions(self) -> None:
        self.db.run("""
          CREATE TABLE event (k int PRIMARY KEY, v text) PARTITION BY RANGE (k);
          CREATE TABLE low PARTITION OF event FOR VALUES FROM (0) TO (10);
          CREATE TABLE middle PARTITION OF event FOR VALUES FROM (10) TO (20) PARTITION BY HASH (k);
          CREATE TABLE even PARTITION OF middle FOR VALUES WITH (MODULUS 2, REMAINDER 0);
          CREATE TABLE odd (gone int, v text, k int NOT NULL); ALTER TABLE odd DROP gone;
          ALTER TABLE middle ATTACH PARTITION odd FOR VALUES WITH (MODULUS 2, REMAINDER 1);
          INSERT INTO event SELECT i, 'v' || i FROM generate_series(0, 18, 2) i""")
        self.follow({"whole": "SELECT k, v FROM event GROUP BY k", "lows": "TABLE low"})
        self.check("UPDATE event SET k = 19 - k", "TRUNCATE odd", "DELETE FROM event WHERE k = 3")
        self.check(
            "CREATE TABLE high PARTITION OF event DEFAULT; "
            "INSERT INTO event VALUES (50, 'new'), (0, 'old')",
            starts=2,
        )
        self.check("ALTER TABLE event DETACH PARTITION low", starts=3)
        self.check("DROP TABLE high", "TRUNCATE event", starts=4)

    def test_inheritance(self) -> None:
        self.db.run("""
          CREATE TABLE parent (k int PRIMARY KEY, v text);
          CREATE TABLE child (extra int, PRIMARY KEY (k)) INHERITS (parent);
          INSERT INTO parent VALUES (1, 'p'); INSERT INTO child VALUES (1, 'c', 0)""")
        self.follow({"everyone": "TABLE parent", "own": "SELECT * FROM ONLY parent"})
        self.check("UPDATE child SET v = 'd'", "UPDATE parent SET k = 2", "TRUNCATE ONLY parent")

    def test_generated_columns(self) -> None:
        kinds = ["STORED", "VIRTUAL"] if self.version >= 18 else ["STORED"]
        for kind in kinds:
            self.db.run(f"""
              CREATE TABLE {kind} (k int PRIMARY KEY, body text, n int,
                size numeric(9, 1) GENERATED ALWAYS AS (length(body) / 3.0 + n) {kind}, last int);
              INSERT INTO {kind} VALUES (1, {TOASTED.format(1, 500)}, 1), (2, NULL, 2)""")
        self.db.run("""
          CREATE TABLE bare (n int, twice int GENERATED ALWAYS AS (n * 2) STORED);
          ALTER TABLE bare REPLICA IDENTITY FULL; INSERT INTO bare VALUES (1), (1)""")
        self.follow(
            {f"{kind}_v": f"SELECT size, last FROM {kind}" for kind in kinds}
            | {"b": "SELECT twice FROM bare"}
        )
        self.check("UPDATE bare SET n = 4", "DELETE FROM bare")
        for kind in kinds:
            self.check(
                f"UPDATE {kind} SET n = 7, last = 1", f"INSERT INTO {kind} VALUES (3, 'abcd', 0)"
            )

    def test_very_large_transactions(self) -> None:
        self.db.run("CREATE TABLE t (k int PRIMARY KEY, v int); INSERT INTO t VALUES (0, 0)")
        self.follow({"v": "SELECT v FROM t WHERE k % 2 = 0", "total": "SELECT sum(v) FROM t"})
        self.check(
            "DO $$ BEGIN FOR i IN 1..3000 LOOP UPDATE t SET v = i; END LOOP; END $$",
            "INSERT INTO t SELECT i, i % 1000 FROM generate_series(1, 60000) i",
            "UPDATE t SET v = v + 1000",
        )

    def test_odd_names(self) -> None:
        table, schema = '"Odd.schema"."a ""b"" {c}\\\'"', "it's $$ {0} \"é\\"
        self.db.run(f"""
          CREATE SCHEMA "Odd.schema";
          CREATE TABLE {table} ("select" int PRIMARY KEY, "a,b" text, t int, given int);
          INSERT INTO {table} VALUES (1, 'x', 2, 3)""")
        views = {
            '"My ""view"".{}"': f'SELECT *, 1 AS "c1", 2 AS copies FROM {table}',
            "x" * 63: f"TABLE {table}",
        }
        follower = self.launch(definitions(views), "--schema", schema)
        follower.await_start()
        self.db.run(f"UPDATE {table} SET t = 9")
        quoted = '"' + schema.replace('"', '""') + '"'
        self.await_tables(quoted)
        self.compare(views, quoted)
        self.assertEqual(follower.starts(), 1)

    def test_plain_views_functions_and_datalog(self) -> None:
        self.db.run(f"""{EDGES}
          CREATE SCHEMA app; CREATE TABLE app.start (a int PRIMARY KEY);
          INSERT INTO app.start VALUES (3);
          CREATE TABLE start (a int);
          ALTER DATABASE {self.database} SET search_path = app, public""")
        self.write("path.dl", CLOSURE_PROGRAM)
        self.follower = self.launch(
            """
            CREATE VIEW starts AS SELECT * FROM start;
            CREATE VIEW unused AS SELECT * FROM public.start;
            CREATE FUNCTION scaled(n bigint) RETURNS bigint LANGUAGE sql RETURN n * :factor;
            \\datalog path.dl
            CREATE MATERIALIZED VIEW ends AS SELECT scaled(b) FROM path JOIN starts USING (a);
            """,
            "-v",
            "factor=10",
        )
        self.views = {
            "path": PROGRAM_CLOSURE,
            "ends": f"SELECT b * 10 FROM ({PROGRAM_CLOSURE}) p JOIN app.start USING (a)",
        }
        self.follower.await_start()
        self.check("SELECT", "UPDATE edge SET note = 'now'", "UPDATE app.start SET a = 1")

    def test_harmless_changes_of_definitions(self) -> None:
        self.db.run("""
          CREATE TYPE level AS ENUM ('read', 'own');
          CREATE TABLE t (k int PRIMARY KEY, level level, n int, spare int);
          INSERT INTO t VALUES (1, 'read', 1), (2, 'own', 2)""")
        self.follow({"v": "SELECT level, n FROM t WHERE level > 'read'::level"})
        self.check(
            "ALTER TABLE t ADD more text DEFAULT 'x', DROP spare; CREATE INDEX ON t (n); "
            "UPDATE t SET n = 5"
        )
        self.check(
            "ALTER TYPE level ADD VALUE 'write' BEFORE 'own'",
            "UPDATE t SET level = 'write' WHERE k = 1",
            starts=2,
        )
        self.check("ALTER TABLE t ALTER n TYPE int USING n + 1", starts=3)
        self.check(
            "ALTER TABLE t ALTER k TYPE bigint; INSERT INTO t VALUES (5000000000, 'own')", starts=4
        )
