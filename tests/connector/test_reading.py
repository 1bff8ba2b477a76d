"""`kleene --postgres`. The server's own answer to each query is the expected one."""

import json
import os
import select
import subprocess
import threading
from collections import Counter

from fixture import PATIENCE, ServerTest, eventually, shell
from libpq import Row
from samples import CLOSURE, CLOSURE_PROGRAM, EDGES, EVERY_TYPE, FOREIGN_HABITS, PROGRAM_CLOSURE


class Reading(ServerTest):
    def setUp(self) -> None:
        super().setUp()
        self.db.run(EDGES)

    def run_sql(
        self, *commands: str, flags: tuple[str, ...] = (), user: str = "postgres"
    ) -> subprocess.CompletedProcess[str]:
        scripts = [word for command in commands for word in ("-c", command)]
        conninfo = self.cluster.conninfo(self.database, user)
        return self.kleene("--postgres", conninfo, *flags, *scripts)

    def lines(self, *commands: str, flags: tuple[str, ...] = ()) -> list[str]:
        done = self.run_sql(*commands, flags=("-qAt", *flags))
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout.splitlines()

    def error(self, *commands: str, user: str = "postgres") -> str:
        done = self.run_sql(*commands, user=user)
        self.assertEqual(done.returncode, 1, done.stdout)
        return done.stderr

    def assert_rows(self, printed: list[str], expected: list[Row], separator: str = "|") -> None:
        texts = [separator.join(value or "" for value in row) for row in expected]
        self.assertEqual(Counter(printed), Counter(texts))

    def agree(self, *queries: str) -> None:
        for query in queries:
            with self.subTest(query):
                self.assert_rows(self.lines(query), self.db.run(query))

    def test_queries(self) -> None:
        self.agree(
            CLOSURE,
            "SELECT count(*) FROM edge",
            "SELECT * FROM public.edge ORDER BY note LIMIT 2",
            "SELECT e, row_number() OVER (ORDER BY b, a) FROM edge e",
            "SELECT a, b, note FROM edge GROUP BY a, b",
            "SELECT a FROM edge x WHERE NOT EXISTS (SELECT FROM edge WHERE a = x.b AND note > 'x')",
            "SELECT relname FROM pg_class WHERE relkind = 'r' AND oid > 16000",
        )

    def test_every_type_whatever_the_servers_habits(self) -> None:
        self.db.run(EVERY_TYPE + FOREIGN_HABITS)
        names = self.db.run(
            "SELECT attname FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum > 0"
        )
        query = f"SELECT {', '.join(f'{name}::text' for (name,) in names)} FROM typed ORDER BY id"
        query = query.replace("host::text", "concat(host) AS host").replace("BY id", "BY typed.id")
        printed = json.loads("".join(self.lines(query, flags=("--format", "json"))))
        self.assertEqual([tuple(row.values()) for row in printed], self.db.run(query))
        self.agree(
            "SELECT id FROM typed WHERE grade > 'senior'::hr.grade OR 'junior' = ANY (grades)"
        )

    def test_views_partitions_and_children(self) -> None:
        self.db.run("""
          CREATE VIEW loops AS SELECT a FROM edge WHERE b < a;
          CREATE MATERIALIZED VIEW frozen AS TABLE edge;
          CREATE TABLE part (k int) PARTITION BY LIST (k);
          CREATE TABLE part_1 PARTITION OF part FOR VALUES IN (1);
          CREATE TABLE child () INHERITS (edge);
          INSERT INTO part VALUES (1); INSERT INTO child VALUES (1, 2, 'again')""")
        self.agree(
            "TABLE loops", "TABLE frozen", "TABLE part", "TABLE edge", "SELECT * FROM ONLY edge"
        )
        self.agree("SELECT k FROM part LEFT JOIN edge ON a = 1 AND b = 2")
        self.assertIn("0A000", self.error("SELECT FROM edge, ONLY edge e"))

    def test_names_follow_the_search_path(self) -> None:
        self.db.run(f"""
          CREATE SCHEMA "Odd.one"; CREATE TABLE "Odd.one".edge AS SELECT 7 AS "a ""b"" c";
          ALTER DATABASE {self.database} SET search_path = "Odd.one", public""")
        self.assertEqual(self.lines('SELECT "a ""b"" c" FROM edge'), ["7"])
        self.assertEqual(
            self.lines("SET search_path = x, public", "SELECT max(b) FROM edge"), ["4"]
        )
        self.assertEqual(self.lines("CREATE VIEW v AS TABLE edge", "TABLE v"), ["7"])
        self.assertIn('42P01: relation "nowhere" does not exist', self.error("TABLE nowhere"))

    def test_local_tables_come_first_and_join_the_servers(self) -> None:
        self.assertEqual(self.lines("CREATE TABLE edge AS SELECT 9", "TABLE edge"), ["9"])
        joined = self.lines(
            "CREATE TABLE t AS SELECT 2 AS a", "SELECT b FROM t JOIN edge USING (a)"
        )
        self.assertEqual(joined, ["3"])

    def test_statements_of_other_kinds(self) -> None:
        self.assertEqual(self.lines("COPY edge (b) TO STDOUT"), ["2", "3", "1", "4"])
        self.assertEqual(
            self.lines(
                "PREPARE p(int) AS SELECT b FROM edge WHERE a = $1", "EXECUTE p(1)", "EXECUTE p(2)"
            ),
            ["2", "3"],
        )
        self.assertIn("edge", "".join(self.lines("EXPLAIN " + CLOSURE)))

    def test_functions_that_read_the_server(self) -> None:
        printed = self.lines(
            "CREATE FUNCTION after(n int) RETURNS int LANGUAGE sql "
            "RETURN (SELECT max(b) FROM edge WHERE a = n)",
            "SELECT after(3)",
            "CREATE MATERIALIZED VIEW v AS SELECT after(2)",
            "TABLE v",
        )
        self.assertEqual(printed, ["4", "3"])

    def test_copies_and_views_in_a_database_file(self) -> None:
        self.db.run(EVERY_TYPE)
        self.lines(
            "CREATE TABLE mine AS SELECT id, grade FROM typed",
            "CREATE VIEW theirs AS SELECT count(*) FROM edge",
            "CREATE MATERIALIZED VIEW brief AS TABLE theirs",
            flags=("local.db",),
        )
        self.db.run("DELETE FROM edge WHERE a = 3")
        self.assertEqual(self.lines("TABLE theirs", flags=("local.db", "--read-only")), ["2"])
        alone = self.kleene(
            "local.db", "-At", "-c", "SELECT max(grade) FROM mine", "-c", "TABLE theirs"
        )
        self.assertEqual(alone.stdout, "chief\n")
        self.assertIn('relation "edge" does not exist', alone.stderr)

    def test_it_asks_only_for_the_columns_needed(self) -> None:
        self.db.run("CREATE ROLE narrow LOGIN; GRANT SELECT (a, b) ON edge TO narrow")
        for query in (
            CLOSURE,
            "SELECT count(*) FROM edge",
            "WITH e AS (SELECT * FROM edge) SELECT a FROM e ORDER BY b LIMIT 1",
        ):
            done = self.run_sql(query, flags=("-At",), user="narrow")
            self.assert_rows(done.stdout.splitlines(), self.db.run(query))
        self.assertIn("42501", self.error("SELECT note FROM edge", user="narrow"))

    def test_each_statement_has_one_fresh_snapshot(self) -> None:
        self.db.run("CREATE TABLE x AS SELECT 0 AS n; CREATE TABLE y AS SELECT 0 AS n")
        writer, done = self.connect(), threading.Event()

        def count_up() -> None:
            while not done.is_set():
                writer.run("UPDATE x SET n = n + 1; UPDATE y SET n = n + 1")

        thread = threading.Thread(target=count_up)
        thread.start()
        try:
            pairs = [line.split("|") for line in self.lines(*["SELECT * FROM x, y"] * 100)]
        finally:
            done.set()
            thread.join()
        self.assertEqual([x for x, _ in pairs], [y for _, y in pairs])
        self.assertNotEqual(pairs[0], pairs[-1])

    def test_a_table_that_is_being_reloaded_never_looks_empty(self) -> None:
        loader = self.connect()
        loader.run("BEGIN; TRUNCATE edge; INSERT INTO edge VALUES (8, 9)")
        command = [shell(), "--postgres", self.conninfo, "-At", "-c", "SELECT a FROM edge"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            eventually(lambda: self.count("pg_locks WHERE NOT granted"))
            loader.run("COMMIT")
            self.assertEqual(process.communicate(timeout=PATIENCE)[0], "8\n")

    def test_a_timeout_ends_the_wait_on_both_sides(self) -> None:
        self.connect().run("BEGIN; LOCK edge")
        self.assertIn("57014", self.error("SET statement_timeout = '300ms'", "TABLE edge"))
        eventually(lambda: not self.count("pg_locks WHERE NOT granted"))

    def test_it_connects_again_and_holds_nothing_between_statements(self) -> None:
        command = [shell(), "--postgres", self.conninfo, "-At"]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, bufsize=1) as process:
            assert process.stdin and process.stdout
            process.stdin.write("SELECT count(*) FROM edge;\n")
            self.assertEqual(process.stdout.readline(), "4\n")
            ours = "pg_stat_activity WHERE application_name = 'kleene'"
            self.assertEqual(self.db.value(f"SELECT state FROM {ours}"), "idle")
            self.db.run(f"DELETE FROM edge; SELECT pg_terminate_backend(pid, 60000) FROM {ours}")
            self.assertEqual(process.communicate("SELECT count(*) FROM edge;\n")[0], "0\n")

    def test_it_never_writes(self) -> None:
        self.db.run("CREATE SEQUENCE s; CREATE VIEW sly AS SELECT nextval('s')")
        for change in (
            "DELETE FROM edge",
            "INSERT INTO edge VALUES (5, 6)",
            "COPY edge FROM STDIN",
        ):
            self.assertIn("0A000: changing the server's table edge", self.error(change))
        self.assertIn("42P01", self.error("DROP TABLE edge"))
        self.assertIn("25006", self.error("TABLE sly"))
        self.assertEqual(self.count("edge"), 4)

    def test_describing(self) -> None:
        self.db.run("CREATE SCHEMA hr; CREATE TABLE hr.staff (pay numeric(6,1))")
        listed = self.lines("CREATE TABLE mine (x int)", "\\dt")
        self.assertEqual(listed, ["edge|table|a, b, note", "mine|table|x"])
        self.assertIn("pay|numeric(6,1)", self.lines("\\d hr.staff"))

    def test_completion_at_the_prompt(self) -> None:
        keyboard, terminal = os.openpty()
        self.addCleanup(os.close, keyboard)
        self.addCleanup(os.close, terminal)
        process = subprocess.Popen(
            [shell(), "--postgres", self.conninfo, "-At"],
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
            env=os.environ | {"KLEENE_HISTORY": str(self.folder / "history"), "TERM": "xterm"},
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        screen = bytearray()

        def shows(text: bytes) -> bool:
            if select.select([keyboard], [], [], 0)[0]:
                screen.extend(os.read(keyboard, 4096))
            return text in screen

        eventually(lambda: shows(b"kleene=>"), screen.decode)
        os.write(keyboard, b"SELECT count(not\t) * 1111 FROM edg\t;\n")
        eventually(lambda: shows(b"3333"), screen.decode)

    def test_a_materialized_view_reads_a_copy(self) -> None:
        done = self.run_sql(f"CREATE MATERIALIZED VIEW v AS {CLOSURE}")
        self.assertIn("table edge is copied", done.stderr)
        printed = self.lines(
            f"CREATE MATERIALIZED VIEW v AS {CLOSURE}", "DELETE FROM edge WHERE a = 2", "TABLE v"
        )
        self.assertEqual(self.count("edge"), 4)
        self.db.run("DELETE FROM edge WHERE a = 2")
        self.assert_rows(printed, self.db.run(CLOSURE))
        self.assertIn("42P07", self.error("CREATE MATERIALIZED VIEW edge AS TABLE edge"))

    def test_datalog_inputs(self) -> None:
        self.write("path.dl", CLOSURE_PROGRAM)
        expected = self.db.run(PROGRAM_CLOSURE)
        self.assert_rows(self.lines("\\datalog path.dl", "TABLE path"), expected)

        def run_program() -> list[str]:
            done = self.kleene("run", "path.dl", "--postgres", self.conninfo)
            self.assertEqual(done.returncode, 0, done.stderr)
            return (self.folder / "path.csv").read_text().splitlines()

        self.assert_rows(run_program(), expected, "\t")
        self.db.run("TRUNCATE edge")
        self.assertEqual(run_program(), [])
        self.write("edge.facts", "7\t8\tfrom a file\n")
        self.assertEqual(run_program(), ["7\t8"])

    def test_no_message_shows_a_password(self) -> None:
        self.db.run("CREATE ROLE guarded LOGIN PASSWORD 'right'; GRANT SELECT ON edge TO guarded")
        address = self.cluster.conninfo(self.database, "guarded")
        right = self.kleene(
            "--postgres", f"{address} password=right", "-At", "-c", "SELECT max(b) FROM edge"
        )
        self.assertEqual(right.stdout, "4\n")
        host = str(self.cluster.folder).replace("/", "%2F")
        for words in (
            [f"{address} password=SECRET"],
            [f"{address} password=two SECRET"],
            [f"{address} password='SECRET"],
            [address, "password=SECRET"],
            [address, "port=5432", "password=SECRET"],
            [f"postgresql://guarded:SECRET%zz@{host}/postgres"],
            [f"postgresql://guarded:SECRET@{host}/postgres?bogus"],
        ):
            for form in (["-c", "SELECT", "--postgres"], ["follow", "--remove"]):
                done = self.kleene(*form, *words)
                self.assertNotEqual(done.returncode, 0)
                self.assertIn("kleene", done.stderr)
                self.assertNotIn("SECRET", done.stdout + done.stderr)
        self.assertEqual(list(self.folder.iterdir()), [])
