#!/usr/bin/env python3
"""Fail if two headers define types of one name in one namespace.

Such a program links without complaint, and then runs one type's inline functions on the other.
"""

import re
import sys
from pathlib import Path

from check_layers import LAYERS, ROOT

NAMESPACE = re.compile(r"namespace ([\w:]+) \{")
DEFINITION = re.compile(r"(?:struct|class|enum class|enum) (\w+)(?: final)?(?: : .*)? \{")


def defined_types(header: Path) -> list[str]:
    namespaces: list[str] = []
    names = []
    for line in header.read_text(encoding="utf-8").splitlines():
        if match := NAMESPACE.match(line):
            namespaces.append(match[1])
        elif line.startswith("}  // namespace"):
            namespaces.pop()
        elif match := DEFINITION.match(line):
            names.append("::".join([*namespaces, match[1]]))
    return names


def faults() -> list[str]:
    places: dict[str, list[str]] = {}
    for header in sorted(header for layer in LAYERS for header in (ROOT / layer).rglob("*.h")):
        for name in defined_types(header):
            places.setdefault(name, []).append(str(header.relative_to(ROOT)))
    return [
        f"error: {name} is defined in {' and '.join(headers)}"
        for name, headers in places.items()
        if len(headers) > 1
    ]


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
