"""Runs a script on Kleene or a peer, each time in a new process."""

import os
import re
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

from tables import tables_in

DUCKDB_PACKAGE = "@duckdb/node-api@1.5.6-r.1"


@dataclass
class Run:
    answer: str | None  # The last row, with commas between its values. None if it ran out of time.
    seconds: float  # Loading, indexing and all statements.
    megabytes: float
    timed: list[float] = field(default_factory=list)  # Seconds, for each statement after the setup.


@dataclass
class Engines:
    kleene: Path
    data: Path
    work: Path
    threads: int
    time_limit: float

    def sql(self, engine: str, setup: str, statements: list[str]) -> Run:
        """Loads the tables that the SQL names, runs `setup`, and times each statement."""
        script = []
        for table in tables_in(" ".join([setup, *statements])):
            name, file = table.name, table.file(self.data)
            script += [
                table.create(),
                {
                    "Kleene": f"COPY {name} FROM '{file}';",
                    "DuckDB": f"COPY {name} FROM '{file}' (DELIMITER '\t', HEADER false);",
                    "SQLite": f".mode tabs\n.import '{file}' {name}\n"
                    f"CREATE INDEX {name}_key ON {name} ({table.columns[0]});",
                }[engine],
            ]
        script.append(setup)
        run = {"Kleene": self._kleene, "DuckDB": self._duckdb, "SQLite": self._sqlite}[engine]
        return run(script, statements)

    def datalog(self, engine: str, program: Path) -> Run:
        """Soufflé runs compiled, and its compile time is not counted."""
        flags = ["-F", str(self.data), f"-j{self.threads}"]
        if engine == "Kleene":
            return self._execute([str(self.kleene), "run", str(program), *flags])[0]
        compiled = self.work / f"{program.stem}.souffle"
        if not compiled.exists() or compiled.stat().st_mtime < program.stat().st_mtime:
            subprocess.run(["souffle", "-j2", "-o", compiled, program], check=True)
        return self._execute([str(compiled), *flags])[0]

    def _kleene(self, setup: list[str], statements: list[str]) -> Run:
        script = self._write("script.sql", [*setup, "\\timing on", *statements])
        run, printed = self._execute(
            [str(self.kleene), "-q", "--csv", f"-j{self.threads}", "-f", script]
        )
        run.timed = [float(ms) / 1000 for ms in re.findall(r"Time: ([\d.]+) ms", printed)]
        return run

    def _sqlite(self, setup: list[str], statements: list[str]) -> Run:
        script = self._write("script.sql", [*setup, ".timer on", *statements])
        run, printed = self._execute(["sqlite3", "-bail", ":memory:", f".read '{script}'"])
        run.timed = [float(seconds) for seconds in re.findall(r"real ([\d.]+)", printed)]
        return run

    def _duckdb(self, setup: list[str], statements: list[str]) -> Run:
        if not (self.work / "node_modules" / "@duckdb").exists():
            install = ["npm", "install", "--silent", "--prefix", str(self.work), DUCKDB_PACKAGE]
            subprocess.run(install, check=True, stdout=sys.stderr)
        scripts = [
            self._write(f"part{i}.sql", part)
            for i, part in enumerate([setup, *([each] for each in statements)])
        ]
        driver = str(Path(__file__).with_name("duckdb.cjs"))
        run, printed = self._execute(["node", driver, str(self.threads), *scripts])
        if run.answer is not None:
            # Node's own start-up is left out.
            seconds = [float(each) for each in re.findall(r"Seconds: (\S+)", printed)]
            run.seconds, run.timed = sum(seconds), seconds[1:]
        return run

    def _write(self, name: str, lines: list[str]) -> str:
        (self.work / name).write_text("\n".join(lines) + "\n")
        return str(self.work / name)

    def _execute(self, command: list[str]) -> tuple[Run, str]:
        environment = {**os.environ, "NODE_PATH": str(self.work / "node_modules")}
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, env=environment
        )
        timer = threading.Timer(self.time_limit, child.kill)
        timer.start()
        assert child.stdout is not None
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        timer.cancel()
        run = Run(None, time.perf_counter() - start, usage.ru_maxrss / 1024)
        if status == 0:
            run.answer = re.findall(r"(?m)^[-\d]*\d[-\d,\t]*$", printed)[-1].replace("\t", ",")
        elif run.seconds < self.time_limit:
            sys.exit(f"failed: {' '.join(command)}")
        return run, printed


def installed_peers() -> list[str]:
    programs = {"DuckDB": "npm", "SQLite": "sqlite3", "Soufflé": "souffle"}
    return [peer for peer, program in programs.items() if shutil.which(program)]
