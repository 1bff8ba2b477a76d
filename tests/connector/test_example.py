"""The example in examples/postgres."""

import re
import subprocess
import unittest
from pathlib import Path

from fixture import PATIENCE, shell

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/postgres/run"


class Example(unittest.TestCase):
    def test_access_follows_the_teams(self) -> None:
        done = subprocess.run(
            [EXAMPLE, shell()], capture_output=True, text=True, timeout=PATIENCE, check=False
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        everything = "database, source, wiki"
        self.assertEqual(
            re.findall(r"(?m)^ (ada|bo) +\| (.*)$", done.stdout),
            [
                *[("ada", everything), ("bo", "wiki")],
                *[("ada", everything), ("bo", everything)],
                *[("ada", "database"), ("bo", "database, wiki")],
            ],
        )
