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
from dataclasses import dataclass

import clients
import server
from batch import Batch, Outcome
from configurations import Configuration, configurations
from fragment import Sql
from trials import FAMILIES, large_trials, small_trials
from verdicts import DOES_NOT_END, differs

SKIPPED = 77  # The exit status that tells CTest so.
BATCH_SIZE = 250
TIMEOUT_MS = 300
# One batch in this many has a few trials over large tables, at the default settings.
LARGE_BATCH_PERIOD = 16
LARGE_BATCH_SIZE = 6
LARGE_TIMEOUT_MS = 5000

Difference = tuple[Batch, Sql, Outcome]


@dataclass(frozen=True)
class BatchPlan:
    number: int
    size: int
    is_large: bool
    turn: int  # The number of small batches before it, which chooses the configuration.


class Comparison:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.configurations = configurations(options.shell)
        self.has_met_hang = False

    def plans(self) -> Iterator[BatchPlan]:
        number, turn, left = 0, 0, self.options.queries
        families = set(self.options.families)
        while left > 0:
            has_turn = number % LARGE_BATCH_PERIOD == 1 or families == {"large"}
            is_large = "large" in families and has_turn
            size = min(left, LARGE_BATCH_SIZE if is_large else BATCH_SIZE)
            yield BatchPlan(number, size, is_large, turn)
            number, turn, left = number + 1, turn + (not is_large), left - size

    def batch(self, setup: dict[str, str], configuration: Configuration, timeout_ms: int) -> Batch:
        postgres = clients.psql(self.options.server)
        kleene = clients.kleene(self.options.shell, configuration.threads)
        return Batch(setup, configuration.settings, postgres, kleene, timeout_ms)

    def generated(self, plan: BatchPlan) -> tuple[Batch, list[Sql]]:
        seed = f"{self.options.seed}/{plan.number}"
        if plan.is_large:
            setup, trees = large_trials(seed, plan.size)
            return self.batch(setup, Configuration(threads=4), LARGE_TIMEOUT_MS), trees
        families = [name for name in FAMILIES if name in self.options.families]
        turns = [each for each in self.configurations if each.suited(families)]
        configuration = turns[plan.turn % len(turns)]
        setup, trees = small_trials(seed, plan.size, configuration.suited(families))
        return self.batch(setup, configuration, TIMEOUT_MS), trees

    def confirmed(self, batch: Batch, outcome: Outcome) -> Outcome:
        """A timeout may only mean a slow build or a busy machine, so the trial gets a long wait.

        Once one has outlasted that, the run has failed, and no more waits are worth their time.
        """
        if outcome.verdict() == DOES_NOT_END and not self.has_met_hang:
            outcome = batch.retried(outcome, self.options.patience)
            self.has_met_hang |= outcome.verdict() == DOES_NOT_END
        return outcome

    def run_batch(self, plan: BatchPlan) -> tuple[Counter[str], list[Difference]]:
        batch, trees = self.generated(plan)
        outcomes = [self.confirmed(batch, outcome) for outcome in batch.outcomes(trees)]
        verdicts = [outcome.verdict() for outcome in outcomes]
        differences = [
            (batch, tree, outcome)
            for tree, outcome, verdict in zip(trees, outcomes, verdicts)
            if differs(verdict)
        ]
        return Counter(verdicts), differences

    def run(self, totals: Counter[str]) -> None:
        pool = ThreadPoolExecutor(self.options.jobs)
        reports_left = self.options.reports
        try:
            for verdicts, differences in pool.map(self.run_batch, self.plans()):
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
    parser.add_argument("--families", nargs="+", choices=families, default=families)
    parser.add_argument("--reports", type=int, default=5, help="the most differences to shrink")
    parser.add_argument("--jobs", type=int, default=2, help="the batches to run at once")
    parser.add_argument("--patience", type=int, default=60, help="timeouts that a retry may take")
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
        Comparison(options).run(totals)
    print(f"{totals.total()} queries from seed {options.seed}:")
    for outcome, count in totals.most_common():
        print(f"{count:8} {count / totals.total():6.1%}  {outcome}")
    return int(any(map(differs, totals)) or totals.total() < options.queries)


if __name__ == "__main__":
    sys.exit(main())
