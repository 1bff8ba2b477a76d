#!/usr/bin/env python3
"""Times Kleene beside DuckDB, PostgreSQL, SQLite and Soufflé, and compares the answers.

A batch time covers loading the files, indexing and the query. An update time is, for Kleene, one
single-row change and a read of the view; for a peer, running the query again. An everyday job's
time is that of its query, on tables that are already loaded and indexed.

Peers that are not installed are left out. PGBIN may name the folder of PostgreSQL's programs, and
SOUFFLE the Soufflé program. Progress goes to standard error, and Markdown to standard output.
"""

import argparse
import os
import sys
from contextlib import nullcontext
from pathlib import Path

from chart import draw, time_of
from comparisons import EVERYDAY, Comparison, compare_all
from engines import Engines, installed_peers
from postgres import find_binaries, temporary_server
from report import table
from tables import TABLES, generate_missing


def arguments() -> argparse.Namespace:
    files = ", ".join(f"{each.name}.facts ({', '.join(each.columns)})" for each in TABLES)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kleene", type=Path, help="the shell")
    parser.add_argument(
        "names",
        nargs="*",
        help="files of bench/workloads or bench/jobs, or `workloads` or `jobs`; default: all",
    )
    parser.add_argument(
        "--data", type=Path, help=f"a folder with tab-separated integers in any of: {files}"
    )
    parser.add_argument("--scale", type=float, default=1, help="of the workloads' generated data")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--chart", type=Path, help="write an SVG chart of the workloads here")
    return parser.parse_intermixed_args()


def print_progress(comparison: Comparison) -> None:
    for engine, run in comparison.runs.items():
        name = comparison.name if engine == "Kleene" else ""
        answer = run.answer or "out of time"
        print(f"{name:24}{engine:11}{time_of(run):>10}  {answer}", file=sys.stderr)


def main() -> int:
    options = arguments()
    work = options.kleene.resolve().parent / "bench-data"
    work.mkdir(exist_ok=True)
    data = options.data.resolve() if options.data else work / f"scale-{options.scale:g}"
    if not options.data:
        generate_missing(data, options.scale)
    # The jobs make their own data, so they say nothing about the user's.
    names = options.names or (["workloads"] if options.data else [])

    sections: dict[str, list[Comparison]] = {}
    binaries = find_binaries()
    with temporary_server(binaries) if binaries else nullcontext() as server:
        engines = Engines(
            options.kleene.resolve(), data, work, options.threads, options.time_limit, server
        )
        for title, comparison in compare_all(names, engines, installed_peers()):
            print_progress(comparison)
            sections.setdefault(title, []).append(comparison)
    for title, section in sections.items():
        print(table(title, section))

    comparisons = [each for section in sections.values() for each in section]
    charted = [each for each in comparisons if each not in sections.get(EVERYDAY, [])]
    if options.chart and charted:
        options.chart.write_text(draw(charted))
    agreeing = sum(comparison.agrees() for comparison in comparisons)
    print(f"The answers agree in {agreeing} of {len(comparisons)} comparisons.")
    return int(agreeing < len(comparisons) or not comparisons)


if __name__ == "__main__":
    sys.exit(main())
