#!/usr/bin/env python3
"""Times Kleene's Python package beside igraph, rustworkx and DuckDB, and compares the answers.

Each time runs from an Arrow table of edges to an Arrow table of results, and so covers building a
graph or loading a table. `export` compares fetching a transitive closure with counting it.
Markdown goes to standard output.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy
import pyarrow
import pyarrow.compute

import kleene
from frame_peers import DUCKDB, IGRAPH, RUSTWORKX, Solver

QUERIES = {
    "reachability": """
        WITH RECURSIVE r(node) AS (SELECT 0 UNION SELECT b FROM r JOIN edge ON a = node)
        SELECT node FROM r""",
    "shortest": """
        WITH RECURSIVE p(node, d) AS (
          SELECT 0, 0 UNION SELECT b, d + w FROM p JOIN edge ON a = node)
        SELECT node, min(d) AS distance FROM p GROUP BY node""",
    "components": """
        WITH RECURSIVE link(a, b) AS (SELECT a, b FROM edge UNION ALL SELECT b, a FROM edge),
        c(node, label) AS (SELECT a, a FROM link UNION SELECT b, label FROM c JOIN link ON a = node)
        SELECT node, min(label) AS label FROM c GROUP BY node""",
}
CLOSURE = """
    WITH RECURSIVE t(a, b) AS (
      SELECT a, b FROM edge UNION SELECT t.a, e.b FROM t JOIN edge e ON e.a = t.b)
    SELECT {} FROM t"""


def run_kleene(query: str, edge: Any) -> Any:
    return kleene.sql(query, edge=edge).to_arrow()


ENGINES: dict[str, dict[str, Solver]] = {
    "Kleene": {job: partial(run_kleene, query) for job, query in QUERIES.items()},
    "igraph": IGRAPH,
    "rustworkx": RUSTWORKX,
    "DuckDB": DUCKDB,
}


def web(edges: int) -> Any:
    """Weighted, with ten edges to a node and a few nodes of very high degree."""
    chance = numpy.random.default_rng(1)
    a, b = ((chance.random(edges) ** 2 * (edges // 10)).astype("int32") for _ in range(2))
    return pyarrow.table({"a": a, "b": b, "w": chance.integers(1, 101, edges, dtype="int32")})


def sparse_graph(scale: float) -> Any:
    """One giant cycle, whose closure has about 47 million rows at scale 1."""
    nodes = int(7300 * scale**0.5)
    a, b = numpy.random.default_rng(1).integers(0, nodes, (2, 3 * nodes), dtype="int32")
    return pyarrow.table({"a": a, "b": b})


def best_time(solve: Solver, edge: Any, runs: int) -> tuple[float, list[int]]:
    """The least seconds, and the answer: the count of its rows and the sum of each column."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        table = solve(edge)
        times.append(time.perf_counter() - start)
        answer = [len(table), *(int(pyarrow.compute.sum(each).as_py()) for each in table.columns)]
        del table
    return min(times), answer


def compare(job: str, engines: list[str], measure: Callable[[Solver], Any]) -> bool:
    runs = [measure(ENGINES[engine][job]) for engine in engines]
    agrees = all(answer == runs[0][1] for _, answer in runs)
    cells = [f"{seconds:.2f} s ({seconds / runs[0][0]:.1f}x)" for seconds, _ in runs]
    print(f"| {job}{'' if agrees else ' DIFFERS'} | {' | '.join(cells)} |", flush=True)
    return agrees


def compare_export(scale: float, runs: int) -> bool:
    edge = sparse_graph(scale)
    counting, (_, count) = best_time(partial(run_kleene, CLOSURE.format("count(*)")), edge, runs)
    exporting, (rows, *_) = best_time(partial(run_kleene, CLOSURE.format("*")), edge, runs)
    print(
        f"\nA closure of {rows:,} rows is counted in {counting:.2f} s, "
        f"and exported in {exporting:.2f} s ({exporting / counting:.1f}x)."
    )
    return count == rows


def main() -> int:
    names = [*QUERIES, "export"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=names, help=f"default: {' '.join(names)}")
    parser.add_argument("--engines", nargs="+", choices=list(ENGINES), default=list(ENGINES))
    parser.add_argument("--scale", type=float, default=1, help="1 is ten million edges")
    parser.add_argument("--runs", type=int, default=3, help="the best time is reported")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(names):
        parser.error(f"no such job: {', '.join(unknown)}")

    agreements = []
    if jobs := [job for job in options.jobs if job in QUERIES]:
        measure = partial(best_time, edge=web(int(10_000_000 * options.scale)), runs=options.runs)
        print(f"| Job | {' | '.join(options.engines)} |\n|---|{'--:|' * len(options.engines)}")
        agreements = [compare(job, options.engines, measure) for job in jobs]
    if "export" in options.jobs:
        agreements.append(compare_export(options.scale, options.runs))
    return int(not all(agreements))


if __name__ == "__main__":
    sys.exit(main())
