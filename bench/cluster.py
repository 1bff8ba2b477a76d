#!/usr/bin/env python3
"""Times kleene.spark beside Spark's own WITH RECURSIVE and GraphFrames, on one local cluster.

Each time runs from Parquet files to a count and some sums of the result, which must agree. Every
engine first runs once on a small input, to warm up. Markdown goes to standard output.
"""

import argparse
import json
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy
import pyarrow
import pyarrow.parquet
from pyspark.sql import DataFrame, SparkSession, functions

import kleene.spark

GRAPHFRAMES = "io.graphframes:graphframes-spark4_2.13:0.12.3"
SETTINGS = {
    "spark.executor.memory": "4g",
    "spark.executor.memoryOverhead": "2g",  # Kleene's tasks get their memory from this.
    "spark.driver.memory": "2g",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.eventLog.enabled": "true",
    "spark.eventLog.compress": "false",
    "spark.eventLog.rolling.enabled": "false",
    "spark.sql.shuffle.partitions": "4",  # The default, 200, would slow the peers on two cores.
    "spark.sql.cteRecursionLevelLimit": "1000",
    "spark.sql.cteRecursionRowLimit": "-1",
}

HIERARCHY = """
    WITH RECURSIVE below(root, id, depth) AS (
      SELECT id, id, 0 FROM input WHERE parent IS NULL
      UNION ALL
      SELECT root, input.id, depth + 1 FROM below JOIN input ON input.parent = below.id)
    SELECT root, id, depth FROM below"""
COMPONENTS = """
    WITH RECURSIVE link(a, b) AS (SELECT a, b FROM input UNION ALL SELECT b, a FROM input),
    c(node, label) AS (SELECT a, a FROM link UNION SELECT b, label FROM c JOIN link ON a = node)
    SELECT node, min(label) AS label FROM c GROUP BY node"""

Solver = Callable[[DataFrame], DataFrame]


def forest(rows: int) -> Any:
    """A hundred trees. Each node hangs below a random earlier one, so there are about 30 levels."""
    chance = numpy.random.default_rng(1)
    names = chance.permutation(rows)
    parents = names[(chance.random(rows) * numpy.arange(rows)).astype("int64")]
    parent = pyarrow.array(parents, mask=numpy.arange(rows) < 100)
    return pyarrow.table({"id": names, "parent": parent}).take(chance.permutation(rows))


def graph(rows: int) -> Any:
    """Random, with as many nodes as edges: one giant component, and many small ones."""
    a, b = numpy.random.default_rng(1).integers(0, rows, (2, rows))
    return pyarrow.table({"a": a, "b": b})


def spark_recursion(frame: DataFrame) -> DataFrame:
    frame.createOrReplaceTempView("input")
    return frame.sparkSession.sql(HIERARCHY)


def graphframes(algorithm: str) -> Solver:
    """With the settings that its manual recommends for speed."""

    def solve(frame: DataFrame) -> DataFrame:
        from graphframes import GraphFrame

        nodes = frame.select("a").union(frame.select("b")).distinct().toDF("id")
        found: DataFrame = GraphFrame(nodes, frame.toDF("src", "dst")).connectedComponents(
            algorithm, broadcastThreshold=-1, use_local_checkpoints=True
        )
        return found

    return solve


JOBS: dict[str, tuple[Callable[[int], Any], str, dict[str, Solver]]] = {
    "hierarchy": (forest, HIERARCHY, {"Spark SQL": spark_recursion}),
    "components": (
        graph,
        COMPONENTS,
        {
            f"GraphFrames, {name}": graphframes(name)
            for name in ("two_phase", "randomized_contraction")
        },
    ),
}


class RoundCounter(logging.Handler):
    rounds = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.rounds += ", round " in record.getMessage()


def python_workers() -> Iterator[Path]:
    """The executors' Python processes, which descend from this one."""
    pending = [str(os.getpid())]
    while pending:
        process = Path("/proc", pending.pop())
        with suppress(OSError):
            for children in process.glob("task/*/children"):
                pending += children.read_text().split()
            if b"pyspark.daemon" in (process / "cmdline").read_bytes():
                yield process


def peak_resident(process: Path) -> int:
    return 1024 * int((process / "status").read_text().split("VmHWM:")[1].split()[0])


class Bench:
    def __init__(self, folder: Path, jars: str | None) -> None:
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        self.folder = folder
        self.counter = RoundCounter()
        logging.getLogger("kleene.spark").addHandler(self.counter)
        logging.getLogger("kleene.spark").setLevel(logging.INFO)
        settings: dict[str, Any] = {**SETTINGS, "spark.eventLog.dir": str(folder)}
        settings["spark.checkpoint.dir"] = str(folder / "checkpoints")  # For GraphFrames.
        settings |= {"spark.jars": jars} if jars else {"spark.jars.packages": GRAPHFRAMES}
        builder = SparkSession.builder.master("local-cluster[2,1,4096]").config(map=settings)
        self.spark = builder.getOrCreate()
        self.spark.sparkContext.setLogLevel("ERROR")

    def table(self, rows: Any) -> DataFrame:
        folder = tempfile.mkdtemp(dir=self.folder)
        for part in range(2):
            half = rows.slice(part * (len(rows) // 2), None if part else len(rows) // 2)
            pyarrow.parquet.write_table(half, f"{folder}/{part}.parquet")
        return self.spark.read.parquet(folder)

    def events(self) -> list[Any]:
        """Spark writes its log a little late, and flushes it at the end of each job."""
        time.sleep(1)
        [log] = self.folder.glob("app-*")
        return [json.loads(line) for line in log.read_text().splitlines()]

    def measure(self, solve: Solver, frame: DataFrame) -> tuple[float, list[int], str]:
        """The seconds, the answer, and the other cells of a row."""
        earlier = len(self.events())
        self.counter.rounds = 0
        for process in python_workers():
            (process / "clear_refs").write_text("5")
        start = time.perf_counter()
        result = solve(frame)
        totals = [functions.try_sum(name).alias(name) for name in result.columns]
        found = result.agg(functions.count("*"), *totals).collect()[0]
        seconds = time.perf_counter() - start

        python = max(map(peak_resident, python_workers()), default=0)
        events = self.events()[earlier:]
        tasks = [event["Task Metrics"] for event in events if "Task Metrics" in event]
        jobs = sum(event["Event"] == "SparkListenerJobStart" for event in events)
        shuffled = sum(task["Shuffle Write Metrics"]["Shuffle Bytes Written"] for task in tasks)
        java = max(task["Peak Execution Memory"] for task in tasks)
        cells = f"{jobs} | {shuffled >> 20} MB | {java >> 20} MB"
        if solve.__name__ == "with_kleene":
            cells = f"{self.counter.rounds} | {cells} | {python >> 20} MB"
        else:
            cells = f" | {cells} | "
        # GraphFrames may name a component by any number, so those are counted.
        is_labelled = len(result.columns) == 2
        last = result.select(result.columns[1]).distinct().count() if is_labelled else found[-1]
        self.spark.catalog.clearCache()
        return seconds, [*found[:-1], last], cells

    def compare(self, job: str, sizes: list[int], with_peers: bool) -> bool:
        make, query, peers = JOBS[job]

        def with_kleene(frame: DataFrame) -> DataFrame:
            return kleene.spark.sql(query, input=frame)

        solvers = {"Kleene": with_kleene, **(peers if with_peers else {})}
        small = self.table(make(1000))
        for solve in solvers.values():
            solve(small).count()
        agrees = True
        for size in sizes:
            frame = self.table(make(size))
            strategy = kleene.spark.explain(query, input=frame).split()[1].rstrip(",")
            own_seconds, own_answer = 0.0, None
            for name, solve in solvers.items():
                seconds, answer, cells = self.measure(solve, frame)
                own_seconds, own_answer = own_seconds or seconds, own_answer or answer
                agrees &= answer == own_answer
                name += f", {strategy}" if name == "Kleene" else ""
                name += "" if answer == own_answer else " DIFFERS"
                time_cell = f"{seconds:.1f} s ({seconds / own_seconds:.1f}x)"
                print(f"| {job}, {size:,} | {name} | {time_cell} | {cells} |", flush=True)
        return agrees


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS), help=f"default: {' '.join(JOBS)}")
    parser.add_argument("--rows", nargs="+", type=int, default=[2_000_000, 10_000_000])
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    parser.add_argument("--jars", help="GraphFrames' jars, if Spark is not to fetch them")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"no such job: {', '.join(unknown)}")
    print(
        "| Job, rows | Engine | Time | Rounds | Spark jobs | Shuffled | Task, Java | Task, Python |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.jars)
        with bench.spark:
            agreements = [
                bench.compare(job, options.rows, not options.alone) for job in options.jobs
            ]
    return int(not all(agreements))


if __name__ == "__main__":
    sys.exit(main())
