"""Seeded random transactions from several clients, while the follower is killed again and again and
the server restarts. KLEENE_SEED chooses the seed."""

import os
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from fixture import ServerTest, definitions, eventually
from libpq import ServerError, Session

SEED = int(os.environ.get("KLEENE_SEED", "1"))
KILLS = 50
WRITERS = 3
NODES = 24

SCHEMA = f"""
  CREATE TABLE edge (a int, b int, cost int, PRIMARY KEY (a, b)) PARTITION BY HASH (a);
  CREATE TABLE edge_0 PARTITION OF edge FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE edge_1 PARTITION OF edge FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  CREATE TABLE tag (node int, label text);
  ALTER TABLE tag REPLICA IDENTITY FULL;
  CREATE TABLE begun (writer int PRIMARY KEY, n int);
  CREATE TABLE ended (writer int PRIMARY KEY, n int);
  INSERT INTO begun SELECT i, 0 FROM generate_series(1, {WRITERS}) i;
  INSERT INTO ended TABLE begun;
"""
TABLES = ("edge", "tag", "begun", "ended")

REACH = """WITH RECURSIVE r(a, b) AS (
  SELECT a, b FROM {edge} UNION SELECT r.a, e.b FROM r JOIN {edge} e ON e.a = r.b)"""
QUERIES = {
    "reach": REACH + " TABLE r",
    "labels": REACH + " SELECT label FROM r LEFT JOIN {tag} ON node = b WHERE a < 4",
    "unreached": REACH + " SELECT * FROM {tag} WHERE NOT EXISTS (SELECT FROM r WHERE b = node)",
    "cheapest": """WITH RECURSIVE r(node, cost) AS (
      SELECT 0, 0
      UNION SELECT b, r.cost + e.cost FROM r JOIN {edge} e ON a = node WHERE r.cost < 20)
      SELECT node, min(cost) FROM r GROUP BY node""",
    "totals": "SELECT label, count(*), sum(cost) FROM {tag} JOIN {edge} ON a = node GROUP BY label",
}

# The follower also keeps a copy of each table, so that a reader can work out what the other views
# must hold at that moment.
VIEWS = {name: query.format(edge="edge", tag="tag") for name, query in QUERIES.items()} | {
    f"{table}_copy": f"TABLE {table}" for table in TABLES
}
OVER_COPIES = {
    name: query.format(edge="kleene.edge_copy", tag="kleene.tag_copy")
    for name, query in QUERIES.items()
} | {"begun_copy": "TABLE kleene.ended_copy"}


def random_change(dice: random.Random) -> str:
    a, b, cost = dice.randrange(NODES), dice.randrange(NODES), dice.randrange(1, 6)
    label = dice.choice(["'red'", "'blue'", "''", "NULL"])
    changes = {
        f"INSERT INTO edge VALUES ({a}, {b}, {cost}) ON CONFLICT DO NOTHING": 30,
        f"DELETE FROM edge WHERE a = {a}": 12,
        f"UPDATE edge SET cost = {cost} WHERE b = {b}": 10,
        f"UPDATE edge SET a = {b} WHERE a = {a}": 10,
        f"INSERT INTO tag VALUES ({a}, {label}), ({a}, {label})": 10,
        f"UPDATE tag SET label = {label} WHERE node = {a}": 10,
        f"DELETE FROM tag WHERE ctid IN (SELECT ctid FROM tag WHERE node = {a} LIMIT 3)": 10,
        "SAVEPOINT s; DELETE FROM tag WHERE node < 3; ROLLBACK TO s": 2,
        f"TRUNCATE {dice.choice(['tag', 'edge_0', 'edge'])}": 0.1,
    }
    return dice.choices(list(changes), list(changes.values()))[0]


def write_transaction(writer: int, dice: random.Random, session: Session) -> None:
    """It counts itself at its start and at its end, so half of it would show."""
    changes = [random_change(dice) for _ in range(dice.randint(1, 5))]
    try:
        session.run("BEGIN; SET LOCAL lock_timeout = '100ms'")
        session.run(f"UPDATE begun SET n = n + 1 WHERE writer = {writer}")
        for change in changes:
            session.run(change)
        session.run(f"UPDATE ended SET n = n + 1 WHERE writer = {writer}")
        session.run("COMMIT" if dice.random() < 0.9 else "ROLLBACK")
    except ServerError as error:
        if not error.sqlstate.startswith(("23", "40", "55P03")):
            raise
        session.run("ROLLBACK")


def read_views(states: list[int], session: Session) -> None:
    """Notes how many transactions the views have seen."""
    session.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
    for name, query in OVER_COPIES.items():
        assert Counter(session.run(f"TABLE kleene.{name}")) == Counter(session.run(query)), name
    states.append(int(session.value("SELECT sum(n) FROM kleene.ended_copy") or 0))
    session.run("COMMIT")


def repeat(work: Callable[[Session], None], conninfo: str, done: threading.Event) -> None:
    """It outlasts restarts of the server."""
    while not done.wait(0.05):
        try:
            with Session(conninfo) as session:
                while not done.wait(0.005):
                    work(session)
        except ServerError as error:
            if not error.sqlstate.startswith(("08", "57P")):
                raise


class Crashes(ServerTest):
    def test_tables_stay_right(self) -> None:
        self.dice = random.Random(SEED)
        self.states: list[int] = []
        self.db.run(SCHEMA)
        self.follow(VIEWS)
        for mode in ("fast", "immediate", "fast", "immediate", "fast"):
            self.under_load(partial(self.crash, KILLS // 5, mode))
            self.db = self.connect()
            self.await_tables()
            self.compare(VIEWS, after=f"seed {SEED}")
        self.assertEqual(self.states, sorted(self.states), "the views went back in time")
        self.assertGreater(len(set(self.states)), KILLS)
        eventually(lambda: self.count("pg_replication_slots") == 1)

    def under_load(self, work: Callable[[], None]) -> None:
        done = threading.Event()
        jobs = [partial(read_views, self.states)] + [
            partial(write_transaction, writer, random.Random(self.dice.random()))
            for writer in range(1, WRITERS + 1)
        ]
        with ThreadPoolExecutor(len(jobs)) as pool:
            self.clients: list[Future[None]] = [
                pool.submit(repeat, job, self.conninfo, done) for job in jobs
            ]
            try:
                work()
            finally:
                done.set()
        for client in self.clients:
            client.result()

    def crash(self, kills: int, restart_mode: str) -> None:
        for _ in range(kills):
            self.assertIsNone(self.follower.process.poll(), self.follower.log())
            self.assertNotRegex(self.follower.log(), "lacks a row|someone else")
            self.follower.kill()
            self.follower = self.launch(definitions(VIEWS))
            if self.dice.random() < 0.6:
                self.await_states(self.dice.randint(2, 6))
            else:
                time.sleep(self.dice.uniform(0, 0.3))  # To kill it somewhere in its start.
        self.await_states(2)
        starts = self.follower.starts()
        self.cluster.restart(restart_mode)
        self.follower.await_start(starts + 1)
        self.await_states(10)

    def await_states(self, count: int) -> None:
        """Waits until the reader has seen that many new states of a running follower."""
        self.follower.await_start()
        wanted = len(set(self.states)) + count
        eventually(
            lambda: len(set(self.states)) >= wanted or any(each.done() for each in self.clients),
            self.follower.log,
        )
