#!/usr/bin/env python3
"""Fail if a source file includes a header from a layer that it may not use."""

import posixpath
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = "kleene/"
LAYERS = ("values/", "storage/", "datalog/", "sql/", "eval/", "api/", "shell/")

# What the files under each folder may include from this project. The first match holds.
ALLOWED = {
    "values/": ("values/",),
    "storage/": ("values/", "storage/"),
    "datalog/": ("values/", "datalog/"),
    "sql/": ("values/", "datalog/", "sql/", "storage/catalog/"),
    "eval/": ("values/", "storage/", "datalog/", "eval/"),
    "api/include/": (PUBLIC,),
    "api/": ("values/", "storage/", "datalog/", "sql/", "eval/", "api/", PUBLIC),
    "shell/": ("shell/", PUBLIC),
    "examples/": (PUBLIC,),
}
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def is_allowed(source: str, header: str, quoted: bool) -> bool:
    header = posixpath.normpath(header)
    if quoted or header.startswith((*LAYERS, PUBLIC, "..")):
        folder = next(folder for folder in ALLOWED if source.startswith(folder))
        return header.startswith(ALLOWED[folder])
    # The public headers show the standard library alone.
    is_standard = "/" not in header and ("." not in header or header.startswith("std"))
    return is_standard or not source.startswith("api/include/")


def faults() -> list[str]:
    found = []
    paths = {path for folder in ALLOWED for path in (ROOT / folder).rglob("*")}
    for path in sorted(path for path in paths if path.suffix in (".h", ".c", ".cpp")):
        source = path.relative_to(ROOT).as_posix()
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            match = INCLUDE.match(line)
            if match and not is_allowed(source, match[2], quoted=match[1] == '"'):
                found.append(f"{source}:{number}: error: this layer may not include {match[2]}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
