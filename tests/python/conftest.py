"""Fixtures. The tests use the installed package: `make test-python` builds and installs it."""

import subprocess
import sys
import textwrap

import hypothesis
import pytest

import kleene

ENDLESS = "WITH RECURSIVE e(n) AS (SELECT 1::bigint UNION ALL SELECT n + 1 FROM e) SELECT {} FROM e"

hypothesis.settings.register_profile(
    "kleene",
    database=None,
    deadline=None,
    derandomize=True,
    max_examples=25,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("kleene")
hypothesis.configuration.set_hypothesis_home_dir(".cache/hypothesis")


@pytest.fixture
def db():
    connection = kleene.connect()
    yield connection
    connection.close()


@pytest.fixture
def graph(db):
    """The path 1 -> 2 -> 3, and the view `reached` of the nodes that node 1 reaches."""
    db.execute("""
        CREATE TABLE edge (a int, b int);
        INSERT INTO edge VALUES (1, 2), (2, 3);
        CREATE MATERIALIZED VIEW reached AS
        WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT b FROM r JOIN edge ON a = n) TABLE r""")
    return db


@pytest.fixture
def fails():
    """`with fails("22012", "division")` expects that SQLSTATE, and that text in the message."""
    return lambda sqlstate, text=None: pytest.raises(
        kleene.Error, match=text, check=lambda error: error.sqlstate == sqlstate
    )


@pytest.fixture
def script(tmp_path):
    """Runs Python in a new process, which must exit cleanly. Returns what it printed."""

    def run(source):
        code = f"import kleene\nENDLESS = {ENDLESS!r}\n{textwrap.dedent(source)}"
        done = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=300
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
