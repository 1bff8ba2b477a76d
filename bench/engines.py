"""Runs a script on Kleene or a peer, each time in a new process."""

import os
import re
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from postgres import Server, find_binaries
from tables import Table, tables_in

DUCKDB_VERSION = "2.0.0-r.1"
SOUFFLE = os.environ.get("SOUFFLE", "souffle")
READY = "Ready"  # The line with which a script says that its setup is done.
TIMING = re.compile(r"(?m)^(?:Time: ([\d.]+) ms|Run Time: real ([\d.]+)).*\n")


@dataclass
class Run:
    answer: str | None  # The last row, with commas between its values. None if it ran out of time.
    seconds: float  # Loading, indexing and all statements.
    megabytes: float  # For PostgreSQL, only the client's.
    timed: list[float] = field(default_factory=list)  # Seconds, for each statement after the setup.


@dataclass
class Engines:
    kleene: Path
    data: Path
    work: Path
    threads: int
    time_limit: float
    postgres: Server | None

    def sql(self, engine: str, setup: str, statements: list[str]) -> Run:
        """Loads the tables that the SQL names, runs `setup`, and times each statement."""
        loads = [self._load(engine, table) for table in tables_in(" ".join([setup, *statements]))]
        return self._script(engine, [*loads, setup], statements, limit_setup=True)

    def job(self, engine: str, setup: str, query: str) -> Run:
        """Only `query` is timed, and only it counts towards the time limit."""
        run = self._script(engine, [setup], [query], limit_setup=False)
        run.seconds = self.time_limit if run.answer is None else sum(run.timed)
        return run

    def datalog(self, engine: str, program: Path) -> Run:
        """Soufflé runs compiled, and its compile time is not counted."""
        command = [str(self.kleene), "run", str(program)]
        if engine == "Soufflé":
            compiled = self.work / f"{program.stem}.souffle"
            if not compiled.exists() or compiled.stat().st_mtime < program.stat().st_mtime:
                subprocess.run([SOUFFLE, "-j2", "-o", compiled, program], check=True)
            command = [str(compiled)]
        return self._execute([*command, "-F", str(self.data), f"-j{self.threads}"])

    def _load(self, engine: str, table: Table) -> str:
        name, file = table.name, table.file(self.data)
        index = f"CREATE INDEX {name}_key ON {name} ({table.columns[0]});"
        steps = {
            "Kleene": [f"COPY {name} FROM '{file}';"],
            "DuckDB": [f"COPY {name} FROM '{file}' (DELIMITER '\t', HEADER false);"],
            "PostgreSQL": [
                f"ALTER TABLE {name} SET UNLOGGED;",
                f"\\copy {name} FROM '{file}'",
                index,
            ],
            "SQLite": [".mode tabs", f".import '{file}' {name}", index],
        }
        return "\n".join([table.create(), *steps[engine]])

    def _script(
        self, engine: str, setup: list[str], statements: list[str], limit_setup: bool
    ) -> Run:
        if engine == "DuckDB":
            return self._duckdb(setup, statements, limit_setup)
        if engine == "SQLite":
            script = self._write("script.sql", [*setup, ".timer on", *statements])
            return self._execute(["sqlite3", "-bail", ":memory:", f".read '{script}'"], limit_setup)
        timed = [f"\\echo {READY}", "\\timing on", *statements]
        if engine == "PostgreSQL":
            assert self.postgres is not None
            script = self._write("script.sql", [*setup, "VACUUM ANALYZE;", *timed])
            with self.postgres.empty_database() as psql:
                return self._execute([*psql, "-f", script], limit_setup)
        script = self._write("script.sql", [*setup, *timed])
        flags = ["-q", "--csv", f"-j{self.threads}", "-f", script]
        return self._execute([str(self.kleene), *flags], limit_setup)

    def _duckdb(self, setup: list[str], statements: list[str], limit_setup: bool) -> Run:
        if not (self._duckdb_home() / "node_modules" / "@duckdb").exists():
            install = ["npm", "install", "--silent", "--prefix", str(self._duckdb_home())]
            package = f"@duckdb/node-api@{DUCKDB_VERSION}"
            subprocess.run([*install, package], check=True, stdout=sys.stderr)
        scripts = [
            self._write(f"part{i}.sql", part)
            for i, part in enumerate([setup, *([each] for each in statements)])
        ]
        driver = str(Path(__file__).with_name("duckdb.cjs"))
        run = self._execute(["node", driver, str(self.threads), *scripts], limit_setup)
        if run.answer is not None:
            # Node's own start-up is left out.
            run.seconds, run.timed = sum(run.timed), run.timed[1:]
        return run

    def _duckdb_home(self) -> Path:
        return self.work / f"duckdb-{DUCKDB_VERSION}"

    def _write(self, name: str, lines: list[str]) -> str:
        (self.work / name).write_text("\n".join(lines) + "\n")
        return str(self.work / name)

    def _execute(self, command: list[str], limit_setup: bool = True) -> Run:
        """The time limit runs from the start if `limit_setup`, and otherwise from READY."""
        environment = {**os.environ, "NODE_PATH": str(self._duckdb_home() / "node_modules")}
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, env=environment
        )
        assert child.stdout is not None
        printed = ""
        if not limit_setup:
            printed = "".join(takewhile(lambda line: line != f"{READY}\n", child.stdout))
        timer = threading.Timer(self.time_limit, child.kill)
        timer.daemon = True
        deadline = time.perf_counter() + self.time_limit
        timer.start()
        printed += child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        timer.cancel()
        run = Run(None, time.perf_counter() - start, usage.ru_maxrss / 1024)
        if status == 0:
            run.answer = last_row(printed)
            run.timed = [float(ms) / 1000 if ms else float(s) for ms, s in TIMING.findall(printed)]
        elif time.perf_counter() < deadline:
            sys.exit(f"failed: {' '.join(command)}")
        return run


def last_row(printed: str) -> str:
    r"""Passes over timings, and the rule that closes a Datalog relation.

    >>> last_row("count,sum\n3,7\nTime: 0.2 ms\n"), last_row("3\t7\n=====\n")
    ('3,7', '3,7')
    """
    return TIMING.sub("", printed).rstrip("=\n").splitlines()[-1].replace("\t", ",")


def installed_peers() -> list[str]:
    found = {
        "DuckDB": shutil.which("npm"),
        "PostgreSQL": find_binaries(),
        "SQLite": shutil.which("sqlite3"),
        "Soufflé": shutil.which(SOUFFLE),
    }
    return [peer for peer, program in found.items() if program]
