"""Runs statements through psql or Kleene's shell, and splits what they print by statement."""

import os
import re
import subprocess
from dataclasses import dataclass

NULL = "<null>"
MARK = "@@@"
ERROR = re.compile(r"(?m)^\S+ (?:ERROR: |error) ([0-9A-Z]{5})\b")
# A memoized subquery would run its volatile functions once for equal outer rows, in some plans.
SESSION = (
    "-c TimeZone=UTC -c DateStyle=ISO,MDY -c client_min_messages=error -c jit=off"
    " -c enable_memoize=off"
)


@dataclass(frozen=True)
class Answer:
    """What one statement printed, as CSV. `error` is a SQLSTATE, or "crash" if it never ended."""

    text: str
    error: str | None


def run(command: list[str], statements: list[str]) -> list[Answer]:
    script = "".join(f"{statement}\n\\echo {MARK}\n" for statement in statements)
    printed = subprocess.run(
        command,
        input=script.encode(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PGOPTIONS": SESSION, "PGCLIENTENCODING": "UTF8"},
        check=False,
    ).stdout.decode(errors="replace")
    *finished, rest = re.split(f"(?m)^{MARK}\n", printed)
    answers = [
        Answer(text, found[1] if (found := ERROR.search(text)) else None) for text in finished
    ]
    return answers + [Answer(rest, "crash")] * (len(statements) - len(answers))


def psql(connection: str) -> list[str]:
    """The command for a libpq connection string, such as "host=/tmp dbname=test"."""
    return [
        "psql",
        "-X",
        "-q",
        "--csv",
        "-P",
        f"null={NULL}",
        "-v",
        "VERBOSITY=verbose",
        "-d",
        connection,
        "-f",
        "-",
    ]


def kleene(shell: str, threads: int) -> list[str]:
    return [shell, "-q", "--csv", "--null", NULL, "--keep-going", "-j", str(threads)]
