#!/usr/bin/env python3
"""Measures `kleene follow` and `kleene --postgres` against a server that it starts.

  latency   A one-row commit and kleene.wait(), beside REFRESH MATERIALIZED VIEW.
  load      Two pgbench clients at full speed, and how far behind the follower is when they stop.
  memory    The follower's resident memory over a million changed rows.
  closure   A transitive closure through --postgres, copying included, beside the server's own.

The first three run on each workload of bench/followed, and end by comparing the follower's table
with the server's answer. PGBIN may name the folder of PostgreSQL's programs.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from postgres import Server, find_binaries, temporary_server

HERE = Path(__file__).resolve().parent
WORKLOADS = ("hierarchy", "groups")
PARTS = ("latency", "load", "memory", "closure")
WAIT = "SELECT kleene.wait('10 min');"


@dataclass
class Database:
    server: Server
    psql: list[str]

    def conninfo(self) -> str:
        return f"host={self.server.folder} user=postgres dbname=bench"

    def run(self, *statements: str) -> str:
        commands = [word for statement in statements for word in ("-c", statement)]
        return subprocess.check_output([*self.psql, "-t", *commands], text=True).strip()

    def pgbench(self, script: str, *flags: str) -> list[float]:
        """Returns the seconds that each transaction took."""
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "script").write_text(script)
            pgbench = [
                str(self.server.binaries / "pgbench"),
                "-n",
                "-M",
                "prepared",
                "-f",
                "script",
            ]
            command = [*pgbench, "--log", *flags, self.conninfo()]
            subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
            logs = [log.read_text() for log in Path(folder).glob("pgbench_log*")]
        return [int(line.split()[2]) / 1e6 for log in logs for line in log.splitlines()]


@dataclass
class Followed:
    database: Database
    change: str  # A pgbench script, whose :rows says how many rows it changes.
    process: subprocess.Popen[str]

    def script(self, rows: int) -> str:
        return self.change.replace(":rows", str(rows))

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) / 1024


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@contextmanager
def following(kleene: Path, database: Database, workload: str) -> Iterator[Followed]:
    setup, view, change = (
        HERE / f"followed/{workload}.{part}.sql" for part in ("setup", "view", "change")
    )
    database.run("SELECT setseed(0.5)", setup.read_text(), "VACUUM ANALYZE", view.read_text())
    command = [str(kleene), "follow", database.conninfo(), "-f", str(view)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr is not None
            start = seconds_of(process.stderr.readline)
            rows = int(database.run("SELECT count(*) FROM kleene.answer"))
            print(f"{workload}: {rows:,} rows in the view, first written in {start:.1f} s")
            database.run("VACUUM ANALYZE kleene.answer", "CHECKPOINT", WAIT)
            yield Followed(database, change.read_text(), process)
        finally:
            process.terminate()
        if complaints := process.stderr.read():
            sys.exit(complaints)


def measure_latency(followed: Followed) -> None:
    database = followed.database
    refresh = min(
        seconds_of(lambda: database.run("REFRESH MATERIALIZED VIEW answer")) for _ in range(2)
    )
    database.run(WAIT)
    times = database.pgbench(followed.script(1) + WAIT, "--transactions=500")
    median, slow = statistics.median(times), statistics.quantiles(times, n=100)[98]
    print(
        f"  a commit shows in {median * 1e3:.1f} ms (99th percentile {slow * 1e3:.1f} ms);"
        f" REFRESH takes {refresh:.2f} s, {refresh / median:,.0f} times as long"
    )


def measure_load(followed: Followed, seconds: int) -> None:
    commits = followed.database.pgbench(followed.script(1), "--client=2", f"--time={seconds}")
    behind = seconds_of(lambda: followed.database.run(WAIT))
    print(
        f"  two clients commit {len(commits) / seconds:,.0f} times a second for {seconds} s;"
        f" the follower has caught up {behind:.2f} s later"
    )


def measure_memory(followed: Followed) -> None:
    sizes = [followed.megabytes()]
    for _ in range(10):
        followed.database.pgbench(followed.script(1000) + WAIT, "--transactions=100")
        sizes.append(followed.megabytes())
    print(f"  MB after each 100,000 changes: {' '.join(f'{size:.0f}' for size in sizes)}")


def check_answer(database: Database) -> None:
    summary = "SELECT count(*), sum(hash_record_extended(t, 0)) FROM {} t"
    database.run("REFRESH MATERIALIZED VIEW answer", WAIT)
    if database.run(summary.format("answer")) != database.run(summary.format("kleene.answer")):
        sys.exit("The follower's table differs from the server's answer.")


def measure_closure(kleene: Path, database: Database) -> None:
    database.run(
        "SELECT setseed(0.5)",
        "CREATE TABLE graph AS SELECT floor(random() * 2500)::int AS a,"
        " floor(random() * 2500)::int AS b FROM generate_series(1, 5000)",
        "CREATE INDEX ON graph (a)",
        "VACUUM ANALYZE",
    )
    query = (HERE / "workloads/closure.sql").read_text()
    command = [str(kleene), "--postgres", database.conninfo(), "--csv", "-t", "-c", query]
    answers: list[str] = []

    def ask_kleene() -> None:
        answers.append(subprocess.check_output(command, text=True).strip())

    ours = statistics.median(seconds_of(ask_kleene) for _ in range(3))
    theirs = min(seconds_of(lambda: answers.append(database.run(query))) for _ in range(2))
    if len(set(answers)) > 1:
        sys.exit(f"The answers differ: {answers}")
    print(
        f"closure: {int(answers[0].split(',')[0]):,} pairs in {ours * 1e3:.0f} ms;"
        f" the server takes {theirs:.2f} s, {theirs / ours:.0f} times as long"
    )


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kleene", type=Path, help="the shell")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=WORKLOADS)
    parser.add_argument("--seconds", type=int, default=15, help="of load")
    parser.add_argument("--fsync", choices=("on", "off"), default="on", help="the server's setting")
    return parser.parse_args()


def main() -> None:
    options = arguments()
    binaries = find_binaries()
    if binaries is None:
        sys.exit("PostgreSQL is not installed.")
    measures: dict[str, Callable[[Followed], None]] = {
        "latency": measure_latency,
        "load": lambda followed: measure_load(followed, options.seconds),
        "memory": measure_memory,
    }
    chosen = [measure for part, measure in measures.items() if part in options.parts]
    settings = {"wal_level": "logical", "autovacuum": "on", "fsync": options.fsync}
    with temporary_server(binaries, settings) as server:
        for workload in options.workloads if chosen else []:
            with server.empty_database() as psql:
                with following(options.kleene, Database(server, psql), workload) as followed:
                    for measure in chosen:
                        measure(followed)
                    check_answer(followed.database)
        if "closure" in options.parts:
            with server.empty_database() as psql:
                measure_closure(options.kleene, Database(server, psql))


if __name__ == "__main__":
    main()
