"""A PostgreSQL server and database that last as long as a `with` block."""

import os
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import clients


def find_binaries() -> Path | None:
    """The folder of the newest server that Debian's packages installed, or of one on the PATH."""
    installed = sorted(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3])
    )
    found = str(installed[-1]) if installed else shutil.which("initdb")
    return Path(found).parent if found else None


@contextmanager
def temporary_server(binaries: Path) -> Iterator[str]:
    """Yields a connection string. The server listens only on a Unix socket in its own folder."""
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="kleene-postgres-", dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user)

        def call(program: str, *arguments: str) -> None:
            subprocess.run(
                [binaries / program, "-D", f"{folder}/data", *arguments],
                cwd=folder,
                user=user,
                stdout=subprocess.DEVNULL,
                check=True,
            )

        call("initdb", "--no-sync", "--auth=trust", "--username=postgres", "--locale=C")
        options = f"-k {folder} -c listen_addresses= -c fsync=off -c autovacuum=off"
        call("pg_ctl", "start", "--wait", "--log=/dev/null", "-o", options)
        try:
            yield f"host={folder} user=postgres dbname=postgres"
        finally:
            call("pg_ctl", "stop", "--wait", "--mode=immediate")


@contextmanager
def temporary_database(server: str) -> Iterator[str]:
    """Yields the connection string of an empty database that treats text as Kleene does."""
    name = f"kleene_{uuid.uuid4().hex}"
    create = (
        f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'"
        " LC_COLLATE 'C' LC_CTYPE 'C.UTF-8';"
    )
    [created] = clients.run(clients.psql(server), [create])
    if created.error:
        raise RuntimeError(created.text)
    try:
        yield f"{server} dbname={name}"
    finally:
        clients.run(clients.psql(server), [f"DROP DATABASE {name};"])
