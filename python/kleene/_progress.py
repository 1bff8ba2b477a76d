"""The line that long work shows on a terminal. The extension module calls this as it waits."""

import shutil
import sys

_ERASE = "\r\x1b[K"


def show(seconds: float, relation: str, rounds: int, rows: int, memory: int) -> None:
    recursion = f"{relation}: round {rounds:,}, {rows:,} rows, " if relation else ""
    line = f"{recursion}{memory >> 20:,} MB, {seconds:.0f} s"
    _write(_ERASE + line[: shutil.get_terminal_size().columns - 1])


def clear() -> None:
    _write(_ERASE)


def _write(text: str) -> None:
    # Standard error may be absent, closed or replaced, and none of that should fail a query.
    try:
        if sys.stderr.isatty():
            sys.stderr.write(text)
            sys.stderr.flush()
    except (AttributeError, OSError, ValueError):
        return
