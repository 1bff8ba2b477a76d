"""The kinds of comparison: a query from cold, a view kept current, and an everyday job."""

import random
import re
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from engines import Engines, Run
from jobs import JOBS, query_of, setup_of
from tables import Table, tables_in

WORKLOADS = Path(__file__).with_name("workloads")
EVERYDAY = "Everyday jobs"
CHANGES = 200
LONG_RUN = 2  # Seconds.


@dataclass
class Comparison:
    name: str
    runs: dict[str, Run]  # By engine, Kleene first.

    def agrees(self) -> bool:
        answers = {run.answer for run in self.runs.values()} - {None}
        return self.runs["Kleene"].answer is not None and len(answers) == 1


def median_run(run_once: Callable[[], Run]) -> Run:
    """Of three runs, or of one if it is long."""
    first = run_once()
    if first.answer is None or first.seconds > LONG_RUN:
        return first
    return sorted([first, run_once(), run_once()], key=lambda run: run.seconds)[1]


def query_for(engine: str, workload: Path) -> str | None:
    """NAME.duckdb.sql stands in for NAME.sql. A line "-- Not for: SQLite" leaves that peer out."""
    own = workload.with_suffix(f".{engine.lower()}.sql")
    query = (own if own.exists() else workload).read_text()
    return None if engine == "Soufflé" or re.search(rf"Not for:.*{engine}", query) else query


def batch(workload: Path, engines: Engines, peers: list[str]) -> Comparison:
    runs = {}
    for engine in ["Kleene", *peers]:
        if workload.suffix == ".dl":
            if engine in ("Kleene", "Soufflé"):
                runs[engine] = median_run(partial(engines.datalog, engine, workload))
        elif query := query_for(engine, workload):
            runs[engine] = median_run(partial(engines.sql, engine, "", [query]))
    return Comparison(workload.name, runs)


def changes(table: Table, folder: Path) -> Iterator[str]:
    """Deletes rows that were there at the start, and puts every other one back."""
    chance, path = random.Random(table.name), table.file(folder)
    with path.open("rb") as file:
        for step in range(CHANGES):
            # Seeking keeps this process small, and its size counts towards its children's.
            file.seek(chance.randrange(path.stat().st_size))
            file.readline()
            if not (row := file.readline().decode().split()):
                continue
            yield f"DELETE FROM {table.name} WHERE a = {row[0]} AND b = {row[1]};"
            if step % 2 == 0:
                yield f"INSERT INTO {table.name} VALUES ({', '.join(row)});"


def updates(workload: Path, engines: Engines, peers: list[str]) -> Comparison:
    """Kleene's time is the mean of a change and a read. A peer's is that of asking again."""
    statements = list(changes(tables_in(workload.read_text())[0], engines.data))
    view = f"CREATE MATERIALIZED VIEW answer AS\n{workload.read_text()}"
    reads = [each for change in statements for each in (change, "SELECT * FROM answer;")]
    run = engines.sql("Kleene", view, reads)
    runs = {"Kleene": replace(run, seconds=2 * statistics.mean(run.timed or [run.seconds]))}
    for peer in peers:
        if query := query_for(peer, workload):
            run = engines.sql(peer, "\n".join(statements), [query])
            runs[peer] = replace(run, seconds=run.timed[-1] if run.answer else run.seconds)
    return Comparison(f"{workload.stem} (update)", runs)


def everyday(job: Path, engines: Engines, peers: list[str]) -> Comparison:
    """SQLite is left out: the jobs use types and syntax that it lacks."""
    runs = {}
    for engine in ["Kleene", *peers]:
        if engine != "SQLite" and (text := query_for(engine, job)):
            setup = setup_of(job.read_text(), engine)
            runs[engine] = median_run(partial(engines.job, engine, setup, query_of(text)))
    return Comparison(job.stem, runs)


def chosen(folder: Path, names: list[str]) -> list[Path]:
    """The files that `names` pick, by their own name or their folder's. No names pick all."""
    return [
        path
        for path in sorted(folder.iterdir())
        if "." not in path.stem and (not names or {path.stem, path.name, folder.name} & set(names))
    ]


def compare_all(
    names: list[str], engines: Engines, peers: list[str]
) -> Iterator[tuple[str, Comparison]]:
    """Each comparison, with the title of its table."""
    workloads = []
    for path in chosen(WORKLOADS, names):
        if all(table.file(engines.data).exists() for table in tables_in(path.read_text())):
            workloads.append(path)
        else:
            print(f"{path.name} is skipped: its table is not in {engines.data}", file=sys.stderr)
    for path in workloads:
        yield "Queries", batch(path, engines, peers)
    for path in workloads:
        if "Also as a view" in path.read_text():
            yield "Changes under a view", updates(path, engines, peers)
    for path in chosen(JOBS, names):
        yield EVERYDAY, everyday(path, engines, peers)
