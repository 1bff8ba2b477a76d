#!/usr/bin/env python3
"""Times Kleene beside DuckDB and SQLite, and Soufflé if it is installed, and compares answers.

A batch time covers loading the files, indexing and the query. An update time is, for Kleene, one
single-row change and a read of the view; for a peer, running the query again.
"""

import argparse
import os
import sys
from pathlib import Path

from chart import draw, time_of
from comparisons import Comparison, compare_all
from engines import Engines, installed_peers
from tables import TABLES, generate_missing


def arguments() -> argparse.Namespace:
    files = ", ".join(f"{table.name}.facts ({', '.join(table.columns)})" for table in TABLES)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kleene", type=Path, help="the shell")
    parser.add_argument("workloads", nargs="*", help="names from bench/workloads; default: all")
    parser.add_argument(
        "--data", type=Path, help=f"a folder with tab-separated integers in any of: {files}"
    )
    parser.add_argument("--scale", type=float, default=1, help="of the generated data")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--chart", type=Path, help="write an SVG chart here")
    return parser.parse_intermixed_args()


def print_rows(comparison: Comparison) -> None:
    kleene = comparison.runs["Kleene"]
    for engine, run in comparison.runs.items():
        ratio = f"{'> ' if run.answer is None else ''}{run.seconds / kleene.seconds:.1f}x"
        answer = run.answer or "out of time"
        print(
            f"{comparison.name if run is kleene else '':24}{engine:9}{time_of(run):>10}"
            f"{ratio:>11}{run.megabytes:7.0f} MB  {answer}"
            f"{'' if comparison.agrees() else '  DIFFERS'}",
            flush=True,
        )


def main() -> int:
    options = arguments()
    work = options.kleene.resolve().parent / "bench-data"
    work.mkdir(exist_ok=True)
    data = options.data.resolve() if options.data else work / f"scale-{options.scale:g}"
    if not options.data:
        generate_missing(data, options.scale)
    engines = Engines(options.kleene.resolve(), data, work, options.threads, options.time_limit)

    print(f"{'workload':24}{'engine':9}{'time':>10}{'ratio':>11}{'memory':>10}  answer")
    comparisons = []
    for comparison in compare_all(options.workloads, engines, installed_peers()):
        print_rows(comparison)
        comparisons.append(comparison)
    if options.chart and comparisons:
        options.chart.write_text(draw(comparisons))
    agreeing = sum(comparison.agrees() for comparison in comparisons)
    print(f"The answers agree in {agreeing} of {len(comparisons)} comparisons.")
    return int(agreeing < len(comparisons) or not comparisons)


if __name__ == "__main__":
    sys.exit(main())
