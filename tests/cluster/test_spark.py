"""kleene.spark on a real cluster. The same query on one machine is the oracle."""

import datetime
import logging
import os
import re
import signal
import threading
import time
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path

import numpy
import pyarrow
import pyarrow.parquet
import pytest
from pyspark.errors import PythonException
from pyspark.sql import Row

import cases
import kleene
import kleene.spark

EVERY_CASE = cases.SLICED | cases.PARTITIONED | cases.CONTRACTED | cases.PLAIN
REACHED = "WITH RECURSIVE r(n) AS (SELECT 0::bigint UNION SELECT b FROM r JOIN edge ON a = n) "
LABELS = f"SELECT count(*), count(DISTINCT min), sum(min) FROM ({cases.labels()}) c"


def fails(sqlstate, text=None):
    return pytest.raises(kleene.Error, match=text, check=lambda error: error.sqlstate == sqlstate)


def limit(spark, **settings):
    for name, value in settings.items():
        spark.conf.set(f"spark.kleene.{name}", value)


def frames(spark, tables):
    return {name: spark.createDataFrame(table) for name, table in tables.items()}


def from_files(spark, folder, table, files):
    size = -(-len(table) // files)
    for part in range(files):
        pyarrow.parquet.write_table(table.slice(part * size, size), folder / f"{part}.parquet")
    return spark.read.parquet(str(folder))


def path(nodes):
    return pyarrow.table({"a": range(nodes - 1), "b": range(1, nodes)})


def descendants():
    pending = [str(os.getpid())]
    while pending:
        process = Path("/proc", pending.pop())
        with suppress(OSError):
            for children in process.glob("task/*/children"):
                pending += children.read_text().split()
            yield process, (process / "cmdline").read_bytes()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def on_each_job(action):
    """Calls `action(name, most rows given to a task)` after each job of a loop."""
    handler = logging.Handler()
    handler.emit = lambda record: action(*record.args[:2])
    logger = logging.getLogger("kleene.spark")
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


# Odd seeds have text keys, 2 and 3 have NULLs, and 5 and 6 an empty table.
@pytest.mark.parametrize(
    ("strategy", "name", "seeds", "task_input", "broadcast"),
    [
        ("Single", "distances", [3, 5], "1m", "1m"),
        ("Sliced", "closure_counts", [3], "1m", "1m"),
        ("Sliced", "cycle", [2, 6], "1m", "1m"),
        ("Partitioned", "search", [3, 6], 1600, 0),
        ("Partitioned", "routes", [2], 1200, 0),
        ("Partitioned", "paths", [3], 1600, 0),
        ("Contracted", "components", [3, 4], 1500, 0),
        ("Contracted", "some_seeds", [2, 5], 600, 0),
        ("", "totals", [2, 5], 400, 0),
        ("", "outer", [3], 400, 0),
        ("", "sorted", [3], 400, 0),
    ],
)
def test_answers_are_those_of_one_machine(spark, strategy, name, seeds, task_input, broadcast):
    limit(spark, taskInput=task_input, broadcastLimit=broadcast)
    query = EVERY_CASE[name]
    assert strategy in kleene.spark.explain(query, **frames(spark, cases.tables(seeds[0])))
    for tables in map(cases.tables, seeds):
        found = kleene.spark.sql(query, **frames(spark, tables)).collect()
        expected = kleene.sql(query, **tables).fetchall()
        assert cases.comparable(name, found) == cases.comparable(name, expected)


def test_datalog(spark):
    outputs = kleene.spark.datalog(
        """.decl edge(a: number, b: number) .input edge
           .decl last(n: unsigned) .output last
           .decl any() .output any
           last(as(b, unsigned)) :- edge(_, b), !edge(b, _).
           any() :- last(_).""",
        edge=spark.createDataFrame(path(4)),
    )
    assert outputs["last"].collect() == [Row(n=3)]
    assert (outputs["any"].columns, outputs["any"].count()) == ([], 1)


def test_types_come_back_as_they_went(spark):
    moment = datetime.datetime(2024, 2, 29, 1, 2, 3, 4)
    values = [True, 1, 2, 3, 0.5, 0.1, Decimal("1.50"), "é", b"\0", moment.date(), moment, moment]
    values += [datetime.timedelta(1, 2), [1, None], Row(x=1, y="a")]
    names = "boolean short int long float double decimal(5,2) string binary date timestamp"
    names += " timestamp_ntz interval_day_to_second array<int> struct<x:int,y:string>"
    schema = ", ".join(
        f"`c.{n}` {t.replace('_', ' ') if 'day' in t else t}" for n, t in enumerate(names.split())
    )
    frame = spark.createDataFrame([values, [None] * len(values)], schema)
    result = kleene.spark.sql("SELECT * FROM t ORDER BY 1", t=frame)
    assert result.schema == frame.schema
    assert result.collect() == frame.collect()

    unread = frame.selectExpr(
        "1 AS a", "2 AS a", "interval 1 year AS span", "array()", "'a' COLLATE utf8_lcase AS folded"
    )
    assert kleene.spark.sql("SELECT count(*), count(*) FROM t", t=unread).collect() == [(2, 2)]
    with fails("0A000", "span.*interval year"):
        kleene.spark.sql("SELECT span FROM t", t=unread)
    with fails("0A000", "folded.*collate"):
        kleene.spark.sql("SELECT folded FROM t", t=unread)
    with fails("0A000", '"x"'):
        kleene.spark.sql("SELECT x FROM (SELECT 1 AS a, 2 AS a) x")


def test_a_join_that_outgrows_its_estimate_is_not_broadcast(spark):
    limit(spark, broadcastLimit="100k")
    query = """
        WITH RECURSIVE link AS (SELECT DISTINCT x.id a, y.id b FROM p x JOIN p y USING (g)),
        t(r, n) AS (SELECT id, id FROM p WHERE id < 2 UNION SELECT r, b FROM t JOIN link ON a = n)
        SELECT count(*) FROM t"""
    people = spark.range(600).selectExpr("id", "id % 2 AS g")
    assert "Sliced" in kleene.spark.explain(query, p=people)
    assert kleene.spark.sql(query, p=people).collect() == [(600,)]


def test_errors(spark):
    edge = spark.createDataFrame(path(60))
    with fails("42703") as caught:
        kleene.spark.sql("SELECT c FROM edge", edge=edge)
    assert caught.value.position == 8
    with pytest.raises(TypeError, match="edge"):
        kleene.spark.sql("TABLE edge", edge=path(2))

    later = kleene.spark.sql("SELECT 1 / a FROM edge", edge=edge)
    with pytest.raises(PythonException, match="SQLSTATE 22012: division by zero"):
        later.collect()
    with pytest.raises(PythonException, match='SQLSTATE 22021: column "t.name"'):
        kleene.spark.sql("TABLE t", t=spark.sql("SELECT char(0) AS name")).collect()
    limit(spark, taskInput=800)
    with fails("22012", "^division by zero$"):
        kleene.spark.sql(
            REACHED.replace("SELECT b", "SELECT b + 0 / (b - 2)") + "TABLE r", edge=edge
        )
    limit(spark, taskMemory="much")
    with fails("22023", "taskMemory"):
        kleene.spark.sql("TABLE edge", edge=edge)


def test_a_refusal_costs_only_the_measuring(spark):
    limit(spark, taskMemory="8m")
    spark.sparkContext.setJobGroup("refused", "the caller's own")
    with fails("0A000", "no PARTITION BY"):
        kleene.spark.sql("SELECT rank() OVER (ORDER BY id) FROM t", t=spark.range(10_000_000))
    assert spark.sparkContext.getLocalProperty("spark.job.description") == "the caller's own"
    # Spark runs each of the two stages of an aggregate as a job.
    assert len(spark.sparkContext.statusTracker().getJobIdsForGroup("refused")) <= 2


@pytest.mark.parametrize("strategy", ["Partitioned", "Contracted"])
def test_killing_an_executor_changes_nothing(spark, strategy):
    """The search is killed after its lineage has been cut."""
    query, nodes, last_job = {
        "Partitioned": (REACHED + "SELECT count(*), 1, min(n) FROM r", 40, "regrouping"),
        "Contracted": (LABELS, 100, "round 2"),
    }[strategy]
    limit(spark, taskInput=600 if strategy == "Partitioned" else 3000)
    killed = []

    def kill(job, rows):
        if job.endswith(last_job) and not killed:
            killed.append(next(p for p, line in descendants() if b"ExecutorBackend" in line))
            os.kill(int(killed[0].name), signal.SIGKILL)

    before = len(spark.sparkContext._jsc.getPersistentRDDs())
    with on_each_job(kill):
        result = kleene.spark.sql(query, edge=spark.createDataFrame(path(nodes)))
    assert killed
    assert result.collect() == [(nodes, 1, 0)]
    assert len(spark.sparkContext._jsc.getPersistentRDDs()) <= before + 3


def test_cancelling_the_job_stops_kleene(spark):
    def busy_workers():
        return [
            process
            for process, line in descendants()
            if b"pyspark.daemon" in line
            and any(") R " in stat.read_text() for stat in process.glob("task/*/stat"))
        ]

    endless = "WITH RECURSIVE e(n) AS (SELECT 1::bigint UNION ALL SELECT n + 1 FROM e)"
    result = kleene.spark.sql(f"{endless} SELECT count(*) FROM e")
    failures = []

    def run():
        spark.sparkContext.setJobGroup("endless", "endless")
        with pytest.raises(Exception, match="cancelled") as caught:
            result.collect()
        failures.append(caught.value)

    thread = threading.Thread(target=run)
    thread.start()
    wait_until(lambda: all(busy_workers() and not time.sleep(0.2) for _ in range(10)))
    [worker] = busy_workers()
    spark.sparkContext.cancelJobGroup("endless")
    thread.join()
    assert failures
    wait_until(lambda: not worker.exists())


def test_jobs_finish_on_a_graph_that_needs_four_times_a_tasks_memory(spark, tmp_path):
    """Twenty edges to a node, and node 0 reaches all, so a search has few rounds."""
    a, b = numpy.random.default_rng(1).integers(0, 100_000, (2, 2_000_000)) * 1_000_000_007
    edge = pyarrow.table({"a": a, "b": b})
    frame = from_files(spark, tmp_path, edge, 2)
    limit(spark, taskMemory="12m")
    for query in [REACHED + "SELECT count(*), sum(n) FROM r", LABELS]:
        with fails("53200"):
            kleene.sql(f"SET memory_limit = '48MB'; {query}", edge=edge)
        expected = kleene.sql(query, edge=edge).fetchall()
        assert kleene.spark.sql(query, edge=frame).collect() == expected


def test_a_shuffled_chain_takes_few_rounds_and_small_tasks(spark, tmp_path):
    names = numpy.random.default_rng(1).permutation(1_000_000)
    frame = from_files(spark, tmp_path, pyarrow.table({"a": names[:-1], "b": names[1:]}), 2)
    limit(spark, taskInput="5m")
    given = []
    with on_each_job(lambda job, rows: ", round" in job and given.append(rows)):
        assert kleene.spark.sql(LABELS, edge=frame).collect() == [(1_000_000, 1, 0)]
    assert len(given) <= 20
    assert max(given) <= 1_000_000 / 16


def test_the_manuals_examples(spark, capsys):
    page = (Path(__file__).parents[2] / "docs" / "spark.md").read_text()
    names = {}
    for code, printed in re.findall(r"```python\n(.*?)```\n+```text\n(.*?)```", page, re.DOTALL):
        exec(code, names)
        assert capsys.readouterr().out.strip() == printed.strip()
    assert "staff" in names
