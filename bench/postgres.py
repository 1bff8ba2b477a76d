"""A private PostgreSQL server, which lasts as long as a `with` block."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# Room to work in memory, like the other engines, and no time spent on syncing or compiling.
SETTINGS = {
    "listen_addresses": "",
    "shared_buffers": "2GB",
    "work_mem": "256MB",
    "max_wal_size": "8GB",
    "temp_file_limit": "8GB",
    "fsync": "off",
    "autovacuum": "off",
    "jit": "off",
}


def find_binaries() -> Path | None:
    """PGBIN, or else the folder of Debian's newest server, or of one on the PATH."""
    if named := os.environ.get("PGBIN"):
        return Path(named).resolve()
    installed = sorted(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3])
    )
    found = str(installed[-1]) if installed else shutil.which("initdb")
    return Path(found).parent if found else None


@dataclass
class Server:
    binaries: Path
    folder: str  # Holds the data, and the Unix socket that is the only way in.

    def psql(self, database: str) -> list[str]:
        flags = ["-Xq", "--csv", "-v", "ON_ERROR_STOP=1", "-h", self.folder, "-U", "postgres"]
        return [str(self.binaries / "psql"), *flags, "-d", database]

    @contextmanager
    def empty_database(self) -> Iterator[list[str]]:
        """Yields its psql command. Leaving ends any query that outlived its client."""
        administer = [*self.psql("postgres"), "-c"]
        subprocess.run([*administer, "CREATE DATABASE bench"], check=True)
        try:
            yield self.psql("bench")
        finally:
            subprocess.run([*administer, "DROP DATABASE bench WITH (FORCE)"], check=True)


@contextmanager
def temporary_server(binaries: Path, overrides: dict[str, str] | None = None) -> Iterator[Server]:
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="kleene-bench-") as folder:
        if user:
            shutil.chown(folder, user)

        def call(program: str, *arguments: str) -> None:
            subprocess.run(
                [binaries / program, "-D", "data", *arguments],
                cwd=folder,
                user=user,
                stdout=subprocess.DEVNULL,
                check=True,
            )

        call("initdb", "--no-sync", "--auth=trust", "-U", "postgres", "--locale=C", "-E", "UTF8")
        settings = SETTINGS | (overrides or {})
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        call("pg_ctl", "start", "--wait", "--log=log", "-o", f"-k '{folder}' {options}")
        try:
            yield Server(binaries, folder)
        finally:
            call("pg_ctl", "stop", "--wait", "--mode=immediate")
