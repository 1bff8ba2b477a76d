#!/usr/bin/env python3
"""usage: run.py KLEENE [TEST]...

Tests `kleene --postgres` and `kleene follow` against servers that it starts. A TEST is a file's
name without `.py`, or a class or a method in it. PGBIN may name the folder of PostgreSQL's
programs.
"""

import os
import sys
import unittest
from pathlib import Path

from cluster import find_binaries

SKIPPED = 77


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if find_binaries() is None:
        print("PostgreSQL is not installed.")
        return SKIPPED
    # No setting of the user's may lead libpq to another server.
    for name in [name for name in os.environ if name.startswith("PG") and name != "PGBIN"]:
        del os.environ[name]
    os.environ["KLEENE"] = str(Path(sys.argv[1]).resolve())
    loader = unittest.defaultTestLoader
    names = sys.argv[2:]
    tests = (
        loader.loadTestsFromNames(names)
        if names
        else loader.discover(Path(__file__).parent.as_posix())
    )
    return int(not unittest.TextTestRunner(verbosity=2).run(tests).wasSuccessful())


if __name__ == "__main__":
    sys.exit(main())
