"""Running `kleene follow`: what it refuses, how it stops and starts, and what it leaves behind."""

import re
import signal
import time

from fixture import Follower, ServerTest, definitions, eventually
from libpq import ServerError, Session
from samples import CLOSURE, EDGES

REACH = {"reach": CLOSURE}


class Operation(ServerTest):
    def setUp(self) -> None:
        super().setUp()
        self.db.run(EDGES)

    def refusal(self, script: str = definitions(REACH), user: str = "postgres") -> str:
        """What a follower says as it fails. It must leave nothing on the server."""
        said = self.launch(script, user=user).await_failure()
        self.assertEqual(self.count("pg_publication"), 0)
        self.assertEqual(self.count("pg_tables WHERE schemaname = 'kleene'"), 0)
        return said

    def apply_remedy(self, said: str) -> None:
        remedy = re.search(r"hint: .*[Rr]un (.*;)", said)
        assert remedy, said
        self.db.run(remedy[1])

    def slots(self) -> int:
        return self.count(f"pg_replication_slots WHERE database = '{self.database}'")

    def remove(self) -> str:
        done = self.kleene("follow", self.conninfo, "--remove")
        return f"{done.returncode} {done.stderr}"

    def test_it_refuses_to_publish_a_table_with_no_identity(self) -> None:
        for harm in (
            "ALTER TABLE edge REPLICA IDENTITY NOTHING",
            "ALTER TABLE edge DROP CONSTRAINT edge_pkey, ADD PRIMARY KEY (a, b) DEFERRABLE",
            "CREATE UNIQUE INDEX i ON edge (a, b); "
            "ALTER TABLE edge REPLICA IDENTITY USING INDEX i; DROP INDEX i",
            "CREATE TABLE child () INHERITS (edge)",
        ):
            self.db.run(harm)
            said = self.refusal()
            self.assertIn("has no replica identity", said)
            self.db.run("UPDATE edge SET note = 'still works'")
            self.apply_remedy(said)
        self.follow(REACH)
        self.check("DELETE FROM edge WHERE a = 1")

    def test_it_refuses_generated_columns_that_it_cannot_follow(self) -> None:
        if self.version >= 18:
            self.db.run(
                "ALTER TABLE edge ADD c int GENERATED ALWAYS AS (a + b) VIRTUAL, "
                "REPLICA IDENTITY FULL"
            )
            said = self.refusal()
            self.assertIn("virtual column", said)
        else:
            self.db.run(
                "CREATE TABLE t (k int PRIMARY KEY, h int GENERATED ALWAYS AS (hashint4(k)) STORED)"
            )
            self.assertIn("hashint4", self.refusal(definitions({"v": "SELECT h FROM t"})))
            self.db.run("""ALTER TABLE edge DROP CONSTRAINT edge_pkey,
                           ADD c int GENERATED ALWAYS AS (a * 10 + b) STORED PRIMARY KEY""")
            said = self.refusal()
            self.assertIn("generated key column", said)
        self.apply_remedy(said)
        self.follow(REACH)
        self.check("UPDATE edge SET b = b + 1 WHERE a = 1")

    def test_each_missing_privilege_gets_its_remedy(self) -> None:
        self.db.run("""
          CREATE ROLE keeper LOGIN; CREATE ROLE owner; ALTER TABLE edge OWNER TO owner;
          ALTER TABLE edge ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
          CREATE SCHEMA kleene""")
        for fault in (
            "create a publication",
            "create tables",
            "replicate",
            "publish",
            "see every row",
        ):
            said = self.refusal(user="keeper")
            self.assertIn(f"42501: role keeper may not {fault}", said)
            self.apply_remedy(said)
        self.views, self.follower = REACH, self.launch(definitions(REACH), user="keeper")
        self.follower.await_start()
        self.check("DELETE FROM edge WHERE a = 1")

    def test_faults_in_the_file(self) -> None:
        self.db.run(
            "CREATE VIEW theirs AS TABLE edge; CREATE UNLOGGED TABLE fast (k int PRIMARY KEY)"
        )
        for script, message in {
            "\nCREATE MATERIALIZED VIEW v AS SELECT c FROM edge": "views.sql:2:38: error 42703",
            definitions({"v": "TABLE nowhere"}): "42P01",
            definitions({"v": "SELECT now() FROM edge"}): "0A000",
            definitions({"v": "TABLE theirs"}): "0A000: following the server's view public.theirs",
            definitions({"v": "TABLE fast"}): "ALTER TABLE public.fast SET LOGGED;",
            definitions({"v": "SELECT (a, b) AS pair FROM edge"}): 'column "pair"',
            definitions({"v": "SELECT 1 / (a - 1) AS q FROM edge"}): "CREATE MATERIALIZED VIEW v",
            definitions({"kleene_status": "TABLE edge"}): "42939",
            "DELETE FROM edge;": "views.sql:1:1: error 0A000",
            definitions(REACH) + "CREATE TABLE t AS TABLE edge;": "0A000",
            definitions(REACH) + "CREATE INDEX ON nowhere (a);": "42P01",
            definitions(REACH) + "CREATE INDEX ON reach (c);": "42703",
            "CREATE VIEW v AS TABLE edge;": "no materialized view",
        }.items():
            with self.subTest(script):
                self.assertIn(message, self.refusal(script))

    def test_a_restart_writes_only_the_difference(self) -> None:
        views = REACH | {"starts": "SELECT a FROM edge"}
        self.follow(views).kill()
        eventually(lambda: self.slots() == 0)
        self.db.run("""
          CREATE INDEX theirs ON kleene.reach (b); GRANT SELECT ON kleene.reach TO PUBLIC;
          DELETE FROM edge WHERE b = 4; INSERT INTO edge VALUES (7, 8)""")
        versions = "SELECT xmin, ctid FROM kleene.reach WHERE b <= 3 ORDER BY a, b"
        before = self.db.run(versions)
        # Three paths to 4 and one of two starts at 3 are gone. A path and a start are new.
        self.assertIn("added: 2, removed: 4", self.follow(views).log())
        self.assertEqual(self.db.run(versions), before)
        self.assertEqual(self.count("pg_indexes WHERE indexname = 'theirs'"), 1)
        self.assertEqual(
            self.db.value("SELECT has_table_privilege('public', 'kleene.reach', 'SELECT')"), "t"
        )

    def test_a_start_that_waits_for_a_transaction_can_be_ended(self) -> None:
        self.connect().run("BEGIN; INSERT INTO edge VALUES (8, 9)")
        for end in (Follower.stop, Follower.kill):
            follower = self.launch(definitions(REACH))
            eventually(lambda: self.count("pg_locks WHERE NOT granted"))
            end(follower)
            eventually(lambda: self.slots() == 0)

    def test_an_edited_file(self) -> None:
        def indexes() -> list[str]:
            rows = self.db.run(
                "SELECT indexdef FROM pg_indexes "
                "WHERE tablename = 'v' AND indexdef !~ 'hash_record'"
            )
            return sorted(re.sub(r"kleene_\w+| ON.*btree", "", row[0] or "") for row in rows)

        first = self.launch(
            definitions({"v": "SELECT a, b FROM edge", "old": "TABLE edge"})
            + "CREATE UNIQUE INDEX pair ON v (a, b); CREATE INDEX ON v (a); "
            "CREATE INDEX ON edge (b);"
        )
        first.await_start()
        self.assertEqual(indexes(), ["CREATE INDEX  (a)", "CREATE UNIQUE INDEX pair (a, b)"])
        self.assertIn("skipping the index", first.log())
        first.stop()
        self.db.run("CREATE INDEX theirs ON kleene.v (a)")
        self.views = {"v": "SELECT a, note, b::bigint FROM edge"}
        self.follower = self.launch(definitions(self.views) + "CREATE INDEX pair ON v (note);")
        self.follower.await_start()
        self.check("UPDATE edge SET note = 'n'")
        self.assertEqual(indexes(), ["CREATE INDEX pair (note)", "CREATE INDEX theirs (a)"])
        self.assertIn("table kleene.old has no view any more", self.follower.log())

    def test_what_stops_it_leaves_the_last_good_state(self) -> None:
        views = REACH | {"ratio": "SELECT 12 / a AS q FROM edge"}
        for change, cause, undo in (
            (
                "INSERT INTO edge VALUES (0, 1)",
                "division by zero.*ratio",
                "DELETE FROM edge WHERE a = 0",
            ),
            (
                "ALTER TABLE edge ALTER b TYPE bigint; INSERT INTO edge VALUES (1, 5000000000)",
                'column "b" .* from integer to bigint',
                "DELETE FROM edge WHERE b > 9; ALTER TABLE edge ALTER b TYPE int",
            ),
            (
                "ALTER TABLE edge RENAME b TO c; DELETE FROM edge WHERE a = 2",
                'column "b" .* renamed',
                "ALTER TABLE edge RENAME c TO b",
            ),
            (
                "ALTER TABLE edge DROP CONSTRAINT edge_pkey",
                "no replica identity",
                "UPDATE edge SET note = ''; ALTER TABLE edge ADD PRIMARY KEY (a, b)",
            ),
            ("DROP TABLE edge", 'table "public"."edge" was dropped', EDGES),
        ):
            follower = self.follow(views)
            before = self.db.run("SELECT * FROM kleene.reach, kleene.ratio")
            self.db.run(change)
            self.assertRegex(follower.await_failure().replace("\n", " "), cause)
            self.assertEqual(self.db.run("SELECT * FROM kleene.reach, kleene.ratio"), before)
            with self.assertRaisesRegex(ServerError, "the follower has stopped"):
                self.await_tables()
            self.db.run(undo)

    def test_it_recovers_from_meddling(self) -> None:
        self.follow(REACH)
        ours = f"pg_stat_activity WHERE application_name = 'kleene' AND datname = '{self.database}'"
        for starts, meddling in enumerate(
            (
                "DELETE FROM kleene.reach; DELETE FROM edge WHERE b = 4",
                "DROP PUBLICATION kleene_kleene; INSERT INTO edge VALUES (3, 5)",
                "ALTER PUBLICATION kleene_kleene DROP TABLE edge; INSERT INTO edge VALUES (5, 6)",
                f"SELECT pg_terminate_backend(pid, "
                f"60000) FROM {ours} AND backend_type = 'walsender'",
                f"SELECT pg_terminate_backend(pid, "
                f"60000) FROM {ours} AND backend_type <> 'walsender'; DELETE FROM edge WHERE a = 1",
            ),
            start=2,
        ):
            self.db.run(meddling)
            self.follower.await_start(starts)
            self.check(starts=starts)

    def test_the_owners_updates_work_under_a_publication_of_all_tables(self) -> None:
        self.db.run("CREATE PUBLICATION everything FOR ALL TABLES")
        self.follow(REACH)
        self.check("DELETE FROM edge")
        self.follower.stop()
        self.assertEqual(self.db.run("SELECT pubname FROM pg_publication"), [("everything",)])

    def test_one_follower_for_each_schema(self) -> None:
        self.follow(REACH)
        second = self.launch(definitions(REACH))
        other = self.launch(definitions(REACH), "--schema", "other")
        self.assertIn("1 kleene: error 55006", self.remove())
        self.assertIn("already has a follower", second.await_failure())
        other.await_start()
        self.check("DELETE FROM edge WHERE a = 1")
        self.await_tables("other")
        self.compare(REACH, "other")

    def test_it_touches_only_what_it_made(self) -> None:
        self.db.run("CREATE SCHEMA kleene; CREATE TABLE kleene.reach AS SELECT 1 AS a, 1 AS b")
        self.assertIn("no follower made it", self.launch(definitions(REACH)).await_failure())
        self.db.run("ALTER TABLE kleene.reach RENAME TO theirs; CREATE PUBLICATION kleene_kleene")
        self.assertIn("no follower made it", self.launch(definitions(REACH)).await_failure())
        self.db.run("DROP PUBLICATION kleene_kleene")
        self.follow(REACH).stop()
        self.assertIn("0 ", self.remove())
        self.assertEqual(
            self.db.run("SELECT relname FROM pg_class WHERE relnamespace = 'kleene'::regnamespace"),
            [("theirs",)],
        )
        self.assertEqual(self.count("kleene.theirs"), 1)

    def test_removal(self) -> None:
        everything = """
          SELECT classid, objid FROM pg_depend UNION SELECT 0, oid FROM pg_namespace
          UNION SELECT 0, oid FROM pg_publication ORDER BY 1, 2"""
        before = self.db.run(everything)
        self.follow(REACH).kill()
        self.db.run("CREATE VIEW theirs AS TABLE kleene.reach")
        self.assertIn("view public.theirs depends on", self.remove())
        self.compare(REACH)
        self.db.run("DROP VIEW theirs")
        self.assertIn("0 kleene: notice: removed", self.remove())
        self.assertEqual(self.db.run(everything), before)
        eventually(lambda: self.slots() == 0)

    def test_status_and_waiting(self) -> None:
        self.follow(REACH)
        self.db.run("CREATE ROLE app LOGIN; GRANT USAGE ON SCHEMA kleene TO app")
        app = self.connect("app")
        app.run("SELECT kleene.wait('3 min')")
        self.db.run("SET synchronous_commit = off")
        self.check("INSERT INTO edge VALUES (4, 5)", "CREATE TABLE unrelated AS SELECT 1")
        self.db.run("RESET synchronous_commit")

        self.follower.process.send_signal(signal.SIGSTOP)
        self.db.run("INSERT INTO edge VALUES (5, 6)")
        self.assertEqual(
            app.value("SELECT is_following AND lag_bytes > 0 FROM kleene.kleene_status"), "t"
        )
        with self.assertRaisesRegex(ServerError, "has not caught up"):
            app.run("SELECT kleene.wait('50 ms')")
        self.follower.process.send_signal(signal.SIGCONT)
        self.check()
        self.follower.stop()
        with self.assertRaisesRegex(ServerError, "no follower is running"):
            app.run("SELECT kleene.wait('50 ms')")

    def test_an_idle_database_stays_idle(self) -> None:
        self.follow(REACH)
        self.check("DELETE FROM edge WHERE a = 1")
        activity = """SELECT pg_current_wal_insert_lsn(), max(query_start) FROM pg_stat_activity
                      WHERE application_name = 'kleene'"""

        def is_quiet() -> bool:
            before = self.db.run(activity)
            time.sleep(2)
            return self.db.run(activity) == before

        eventually(is_quiet)

    def test_it_stays_connected_while_its_write_waits(self) -> None:
        self.db.run(f"ALTER DATABASE {self.database} SET wal_sender_timeout = '4s'")
        self.follow(REACH)
        blocker = self.connect()
        blocker.run("BEGIN; LOCK kleene.reach IN SHARE MODE")
        self.db.run("DELETE FROM edge WHERE a = 1")
        eventually(lambda: self.count("pg_locks WHERE NOT granted"))
        replied = "SELECT reply_time FROM pg_stat_replication"
        first = self.db.run(replied)
        eventually(lambda: self.db.run(replied) not in (first, []))
        self.follower.stop()
        self.assertEqual(self.count("pg_publication"), 0)

    def test_a_warning_where_a_view_orders_collated_text(self) -> None:
        if not self.count("pg_collation WHERE collname = 'en-x-icu'"):
            self.skipTest("the server has no ICU")
        self.db.run("""
          CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2',
          deterministic = false);
          CREATE TABLE t (k int PRIMARY KEY, name text COLLATE "en-x-icu", code text,
          mail text COLLATE blind)""")
        warned = {
            "least": "SELECT min(name) FROM t",
            "top": "SELECT k FROM t ORDER BY name LIMIT 3",
            "after": "SELECT k FROM t WHERE name > 'm'",
            "ranked": "SELECT rank() OVER (ORDER BY name) FROM t",
            "listed": "SELECT string_agg(name, ',' ORDER BY name) FROM names",
            "equal": "SELECT k FROM t WHERE mail = 'a'",
        }
        quiet = {
            "names": "SELECT DISTINCT name FROM t",
            "bytes": "SELECT min(code) FROM t",
            "declared": 'SELECT min(name COLLATE "C") FROM t',
            "numbers": "SELECT name FROM t ORDER BY k LIMIT 1",
        }
        follower = self.launch(definitions(quiet | warned))
        follower.await_start()
        follower.stop()
        self.assertCountEqual(re.findall(r'warning: view "(\w+)"', follower.log()), warned)

        self.database += "_english"
        options = "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'"
        self.db.run(f"CREATE DATABASE {self.database} {options}")
        self.connect().run(EDGES)
        follower = self.launch(definitions({"v": "SELECT max(note) FROM edge"}))
        follower.await_start()
        self.assertIn('edge.note has collation "en"', follower.log())


class ServerSettings(ServerTest):
    def test_a_wrong_setting_gets_its_remedy(self) -> None:
        self.db.run(EDGES)
        for setting, value, remedy in (
            ("wal_level", "replica", "ALTER SYSTEM SET wal_level = logical;"),
            ("synchronous_standby_names", "'*'", "synchronous_standby_names"),
            ("max_replication_slots", "0", "max_replication_slots"),
            ("max_wal_senders", "0", "max_wal_senders"),
        ):
            with Session(self.conninfo) as session:
                session.run("ALTER SYSTEM RESET ALL")
                session.run(f"ALTER SYSTEM SET {setting} = {value}")
            self.cluster.restart()
            self.assertIn(remedy, self.launch(definitions(REACH)).await_failure())
