"""A throwaway PostgreSQL server, which listens only on a Unix socket in its own folder."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

SETTINGS = {
    "listen_addresses": "''",
    "wal_level": "logical",
    "fsync": "off",
    "autovacuum": "off",
    "jit": "off",
    "logical_decoding_work_mem": "64kB",  # So that large transactions spill.
}


def find_binaries() -> Path | None:
    """PGBIN, or else the folder of Debian's newest server, or of one on the PATH."""
    if named := os.environ.get("PGBIN"):
        return Path(named)
    installed = sorted(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3])
    )
    found = str(installed[-1]) if installed else shutil.which("initdb")
    return Path(found).parent if found else None


class Cluster:
    """It is running once it is made. The role `guarded` needs a password, and no other does."""

    def __init__(self) -> None:
        binaries = find_binaries()
        assert binaries is not None
        self._binaries = binaries
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        self.folder = Path(tempfile.mkdtemp(prefix="kleene-connector-", dir="/tmp"))
        if self._user:
            shutil.chown(self.folder, self._user)
        self._call("initdb", "--no-sync", "-U", "postgres", "--locale=C", "-E", "UTF8")
        settings = SETTINGS | {"unix_socket_directories": f"'{self.folder}'"}
        with (self.folder / "data/postgresql.conf").open("a") as file:
            file.writelines(f"{name} = {value}\n" for name, value in settings.items())
        (self.folder / "data/pg_hba.conf").write_text(
            "local all guarded scram-sha-256\nlocal all all trust\n"
        )
        self.start()

    def conninfo(self, database: str = "postgres", user: str = "postgres") -> str:
        return f"host={self.folder} user={user} dbname={database}"

    def start(self) -> None:
        self._call("pg_ctl", "start", "--wait", "--timeout=300", "--log=log")

    def stop(self, mode: str = "fast") -> None:
        self._call("pg_ctl", "stop", "--wait", "--timeout=300", f"--mode={mode}")

    def restart(self, mode: str = "fast") -> None:
        self.stop(mode)
        self.start()

    def destroy(self) -> None:
        if (self.folder / "data/postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self.folder)

    def _call(self, program: str, *arguments: str) -> None:
        done = subprocess.run(
            [self._binaries / program, "-D", "data", *arguments],
            cwd=self.folder,
            user=self._user,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
