#!/usr/bin/env python3
"""Runs generated SQL on Kleene and PostgreSQL, and shrinks the trials whose answers differ."""

import argparse
import random
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial

import clients
import server
from batch import Batch, Outcome
from configurations import Configuration, configurations
from fragment import Sql
from trials import FAMILIES, large_trials, small_trials
from verdicts import differs

SKIPPED = 77  # The exit status that tells CTest so.
BATCH_SIZE = 250
TIMEOUT_MS = 300
# One batch in this many has a few trials over large tables, at the default settings.
LARGE_BATCH_PERIOD = 16
LARGE_BATCH_SIZE = 6
LARGE_TIMEOUT_MS = 5000

Difference = tuple[Batch, Sql, Outcome]


def batch_plans(options: argparse.Namespace) -> Iterator[tuple[int, bool, int]]:
    """Each batch's number, whether its tables are large, and how many trials it has."""
    number, left = 0, options.queries
    families = set(options.families)
    while left > 0:
        has_turn = number % LARGE_BATCH_PERIOD == 1 or families == {"large"}
        is_large = "large" in families and has_turn
        size = min(left, LARGE_BATCH_SIZE if is_large else BATCH_SIZE)
        yield number, is_large, size
        number, left = number + 1, left - size


def run_batch(
    options: argparse.Namespace, turns: list[Configuration], plan: tuple[int, bool, int]
) -> tuple[Counter[str], list[Difference]]:
    number, is_large, size = plan
    seed = f"{options.seed}/{number}"
    if is_large:
        setup, trees = large_trials(seed, size)
        configuration = Configuration(threads=4)
    else:
        configuration = turns[number % len(turns)]
        families = [each for each in FAMILIES if each in options.families]
        if "endless" in families and not configuration.stops_early:
            if len(families) > 1:
                families.remove("endless")
            else:
                configuration = turns[0]
        setup, trees = small_trials(seed, size, families)
    batch = Batch(
        setup,
        configuration.settings,
        clients.psql(options.server),
        clients.kleene(options.shell, configuration.threads),
        LARGE_TIMEOUT_MS if is_large else TIMEOUT_MS,
    )
    outcomes = [batch.confirmed(each, options.patience) for each in batch.outcomes(trees)]
    differences = [
        (batch, tree, each) for tree, each in zip(trees, outcomes) if differs(each.verdict())
    ]
    return Counter(each.verdict() for each in outcomes), differences


def compare(options: argparse.Namespace, totals: Counter[str]) -> None:
    run = partial(run_batch, options, configurations(options.shell))
    pool = ThreadPoolExecutor(options.jobs)
    reports_left = options.reports
    try:
        for verdicts, differences in pool.map(run, batch_plans(options)):
            totals.update(verdicts)
            for batch, tree, outcome in differences[:reports_left]:
                print(batch.report(batch.shrunk(tree, outcome)), flush=True)
                reports_left -= 1
    finally:
        pool.shutdown(cancel_futures=True)


def parse_options() -> argparse.Namespace:
    families = [*FAMILIES, "large"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shell", help="the kleene program")
    parser.add_argument("--queries", type=int, default=1000, help="the number of trials")
    parser.add_argument("--seed", default="1", help='any text; "random" picks a new one')
    parser.add_argument(
        "--families", nargs="+", choices=families, default=families, help="the kinds of trial"
    )
    parser.add_argument("--reports", type=int, default=5, help="the most differences to shrink")
    parser.add_argument("--jobs", type=int, default=2, help="the batches to run at once")
    parser.add_argument(
        "--patience",
        type=int,
        default=20,
        help="how many times its timeout a trial gets when it is tried again",
    )
    parser.add_argument("--server", help="a connection string; by default a server is started")
    options = parser.parse_args()
    if options.seed == "random":
        options.seed = str(random.getrandbits(32))
    return options


def main() -> int:
    options = parse_options()
    totals: Counter[str] = Counter()
    # An interrupted run still stops its server, and reports what it has compared.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if not options.server:
            binaries = server.find_binaries()
            if not binaries:
                print("PostgreSQL is not installed.")
                return SKIPPED
            options.server = stack.enter_context(server.temporary_server(binaries))
        options.server = stack.enter_context(server.temporary_database(options.server))
        compare(options, totals)
    print(f"{totals.total()} queries from seed {options.seed}:")
    for outcome, count in totals.most_common():
        print(f"{count:8} {count / totals.total():6.1%}  {outcome}")
    return int(any(map(differs, totals)) or totals.total() < options.queries)


if __name__ == "__main__":
    sys.exit(main())
