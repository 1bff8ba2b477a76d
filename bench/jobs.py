"""Reads the everyday jobs in bench/jobs: scripts that make their own data.

A job is a setup, which is not timed, then a line "-- query", then statements that end in one
summary row. NAME.duckdb.sql holds only the statements, where DuckDB needs others. HASH(i, k), of a
bigint i and a constant k, is a pseudo-random number below 2^31 that every engine computes alike.
"""

import re
from pathlib import Path

JOBS = Path(__file__).with_name("jobs")
QUERY = "\n-- query\n"
PRIME = 2**31 - 1


def expand_hashes(sql: str) -> str:
    """Writes each HASH as a product of two linear congruences.

    >>> expand_hashes("HASH(i, 0)")
    '(((i) * 48271 + 11) % 2147483647 * (((i) * 69621 + 12345) % 2147483647) % 2147483647)'
    """

    def expand(call: re.Match[str]) -> str:
        value, seed = call[1], int(call[2])
        left = f"(({value}) * 48271 + {seed * 7919 + 11}) % {PRIME}"
        right = f"(({value}) * 69621 + {seed * 15485863 + 12345}) % {PRIME}"
        return f"({left} * ({right}) % {PRIME})"

    return re.sub(r"HASH\(([^,()]+), (\d+)\)", expand, sql)


def setup_of(job: str, engine: str) -> str:
    """The secondary indexes are a PostgreSQL user's. DuckDB gets only the primary keys."""
    setup = expand_hashes(job.split(QUERY)[0])
    return re.sub(r"CREATE INDEX[^;]*;", "", setup) if engine == "DuckDB" else setup


def query_of(job: str) -> str:
    return expand_hashes(job.split(QUERY)[-1])
