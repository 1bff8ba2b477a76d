"""What the tests share: a database for each, the shell, and followers that end with the test."""

import itertools
import os
import subprocess
import tempfile
import time
import unittest
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from cluster import Cluster
from libpq import Session

# Only a test that has already failed waits this long.
PATIENCE = 180
_numbers = itertools.count()

Views = dict[str, str]  # Queries, by their views' names as SQL writes them.


def shell() -> str:
    return os.environ["KLEENE"]


def eventually(condition: Callable[[], object], what: Callable[[], str] = str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"it never happened: {what()}"
        time.sleep(0.02)


def definitions(views: Views) -> str:
    return "".join(f"CREATE MATERIALIZED VIEW {name} AS {sql};\n" for name, sql in views.items())


class Follower:
    """A running `kleene follow`."""

    def __init__(self, folder: Path, *arguments: str) -> None:
        self._log = folder / f"follower-{next(_numbers)}.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [shell(), "follow", *arguments], cwd=folder, stdout=log, stderr=log
            )

    def log(self) -> str:
        return self._log.read_text()

    def starts(self) -> int:
        """How often it has copied the sources and caught up."""
        return self.log().count("following from")

    def await_start(self, number: int = 1) -> None:
        eventually(lambda: self.starts() >= number or self.process.poll() is not None, self.log)
        assert self.starts() >= number, self.log()

    def await_failure(self) -> str:
        """Returns what it printed."""
        assert self.process.wait(PATIENCE) == 1, self.log()
        return self.log()

    def stop(self) -> None:
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0, self.log()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class ServerTest(unittest.TestCase):
    """The tests of a class share a server. `db` is a session in the test's own database."""

    cluster: ClassVar[Cluster]
    maxDiff = 4000

    @classmethod
    def setUpClass(cls) -> None:
        cls.cluster = Cluster()
        cls.addClassCleanup(cls.cluster.destroy)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.database = f"test_{next(_numbers)}"
        self.conninfo = self.cluster.conninfo(self.database)
        with Session(self.cluster.conninfo()) as session:
            session.run(f"CREATE DATABASE {self.database}")
        self.db = self.connect()
        self.version = int(self.db.value("SHOW server_version_num") or 0) // 10000

    def connect(self, user: str = "postgres") -> Session:
        return self.enterContext(Session(self.cluster.conninfo(self.database, user)))

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text)

    def kleene(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [shell(), *arguments],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )

    def launch(self, script: str, *flags: str, user: str = "postgres") -> Follower:
        self.write("views.sql", script)
        conninfo = self.cluster.conninfo(self.database, user)
        follower = Follower(self.folder, conninfo, "-f", "views.sql", *flags)
        self.addCleanup(follower.kill)
        return follower

    def follow(self, views: Views) -> Follower:
        """Starts a follower whose tables `check` will compare with these queries."""
        self.views = views
        self.follower = self.launch(definitions(views))
        self.follower.await_start()
        self.check()
        return self.follower

    def check(self, *changes: str, starts: int = 1) -> None:
        """After each change, every table must equal its query as the server computes it.

        Starting again would mend any fault, so the follower must have started only so often.
        """
        for change in changes or ["SELECT"]:
            self.db.run(change)
            self.await_tables()
            self.compare(self.views, after=change)
        self.follower.await_start(starts)
        self.assertEqual(self.follower.starts(), starts, self.follower.log())

    def await_tables(self, schema: str = "kleene") -> None:
        self.db.run(f"SELECT {schema}.wait('{PATIENCE} s')")

    def compare(self, views: Views, schema: str = "kleene", after: str = "") -> None:
        for name, query in views.items():
            kept = Counter(self.db.run(f"TABLE {schema}.{name}"))
            self.assertEqual(kept, Counter(self.db.run(query)), f"{name}, after {after}")

    def count(self, source: str) -> int:
        return int(self.db.value(f"SELECT count(*) FROM {source}") or 0)
