#!/usr/bin/env python3
"""Fail if a source file includes a header from a layer or folder that it may not use."""

import posixpath
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = "kleene/"
HOST = "api/host.h"
IR = "datalog/ir/"
ENGINE = ("values/", "storage/", "datalog/", "sql/", "eval/")

# What the files under each layer may include from other layers. The first match holds.
ALLOWED: dict[str, tuple[str, ...]] = {
    "values/": (),
    "storage/": ("values/", "kleene/arrow.h"),
    "datalog/": ("values/",),
    "sql/": ("values/", IR, "storage/catalog/"),
    "eval/": ("values/", "storage/", IR),
    "database/": (*ENGINE, PUBLIC, "api/host/"),
    "api/include/kleene/compat/": ("souffle/",),
    "api/include/": (PUBLIC,),
    "api/": (*ENGINE, "database/", PUBLIC),
    "postgres/": (PUBLIC, HOST),
    "shell/": (PUBLIC, "postgres/", HOST),
    "examples/": (PUBLIC,),
    "python/": (PUBLIC, HOST),
}

# The folders inside a layer, lowest first. Each may include only itself and those before it. The
# layer's own files are "".
ORDER: dict[str, tuple[str, ...]] = {
    "storage": ("os", "threads", "relation", "sets", "catalog", "formats", "persistence"),
    "datalog": ("ir", "frontend", "rewrite"),
    "sql": ("text", "syntax", "logical", "bind", "change", "lower", ""),
    "eval": ("runtime", "plan", "pipeline", "stores", "operators", "recursion", "", "views"),
    "database": (
        *("instance", "functors", "transaction", "views"),
        *("dml", "copy", "ddl", "statements", "session", "cluster"),
    ),
    "postgres": ("server", "follow", ""),
}
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def follows_order(source: str, header: str) -> bool:
    """For two files of one layer. A folder that ORDER lacks may include nothing of its layer."""
    order = ORDER.get(source.split("/")[0])
    upper, lower = ("".join(path.split("/")[1:-1][:1]) for path in (source, header))
    return order is None or (upper in order and lower in order[: order.index(upper) + 1])


def is_allowed(source: str, header: str, quoted: bool) -> bool:
    header = posixpath.normpath(header)
    if quoted or header.startswith((*ALLOWED, PUBLIC, "..")):
        layer = next(layer for layer in ALLOWED if source.startswith(layer))
        if header.startswith(layer):
            return follows_order(source, header)
        return header.startswith(ALLOWED[layer])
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
                found.append(f"{source}:{number}: error: this folder may not include {match[2]}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
