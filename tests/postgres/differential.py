#!/usr/bin/env python3
"""Runs generated queries on Kleene and PostgreSQL, and shrinks those whose answers differ."""

import argparse
import random
import signal
import sys
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import clients
import server
from clients import Answer
from fragment import Sql, simplifications
from statements import LIVE_VIEW, SORTED, Statements
from vocabulary import TABLES

SKIPPED = 77  # The exit status that tells CTest so.
BATCH_SIZE = 250
# PostgreSQL ran out of time, lacks the feature, or met a fault of its own.
NO_ANSWER = ("57014", "0A000", "XX000")

# The threads and settings that Kleene takes turns with.
CONFIGURATIONS = [
    (2, ""),
    (8, "SET batch_rows = 3; SET parallel_rows = 2;"),
    (1, "SET enable_slices = off; SET enable_streaming = off;"),
]


def verdict(statement: str, expected: Answer, actual: Answer) -> str:
    """Is "rows", "empty", "error" or "skipped" if the answers agree; otherwise how they differ."""
    if actual.error == "crash":
        return "differs: crash"
    if expected.error in NO_ANSWER:
        return "skipped"
    if expected.error and actual.error:
        # Of several faulty parts, either engine may evaluate any first.
        both_in_data = expected.error[:2] == actual.error[:2] == "22"
        if expected.error == actual.error or both_in_data:
            return "error"
    if expected.error or actual.error:
        return f"differs: error {actual.error} for {expected.error}"
    if sorted(expected.text.splitlines()) != sorted(actual.text.splitlines()):
        return "differs: rows"
    if statement.startswith(SORTED) and expected.text != actual.text:
        return "differs: order"
    first_rows = expected.text.splitlines()[1:2]
    return "rows" if first_rows and not first_rows[0].startswith("c0") else "empty"


@dataclass
class Batch:
    """Tables, and the two engines to ask about them."""

    setup: list[str]
    settings: str
    postgres: list[str]
    kleene: list[str]

    def expected(self, statements: list[str]) -> list[Answer]:
        preamble = ["SET statement_timeout = 500;", *self.setup, f"ANALYZE {', '.join(TABLES)};"]
        plain = [statement.replace(LIVE_VIEW, "VIEW") for statement in statements]
        return clients.run(self.postgres, preamble + plain)[len(preamble) :]

    def actual(self, statements: list[str]) -> list[Answer]:
        """Starts Kleene again after each crash."""
        preamble = [f"SET statement_timeout = '20s'; {self.settings}", *self.setup]
        answers: list[Answer] = []
        while len(answers) < len(statements):
            rest = statements[len(answers) :]
            for answer in clients.run(self.kleene, preamble + rest)[len(preamble) :]:
                answers.append(answer)
                if answer.error == "crash":
                    break
        return answers

    def verdicts(self, trees: list[Sql]) -> list[str]:
        statements = [str(tree) for tree in trees]
        expected = self.expected(statements)
        asked = [
            "" if answer.error in NO_ANSWER else statement
            for statement, answer in zip(statements, expected)
        ]
        return list(map(verdict, statements, expected, self.actual(asked)))

    def shrunk(self, tree: Sql, difference: str) -> Sql:
        """A statement that differs in the same way, and has no simplification that does."""
        while True:
            length = len(str(tree))
            candidates = sorted(
                (simpler for simpler in simplifications(tree) if len(str(simpler)) < length),
                key=lambda each: len(str(each)),
            )
            verdicts = self.verdicts(candidates)
            if difference not in verdicts:
                return tree
            tree = candidates[verdicts.index(difference)]

    def report(self, tree: Sql, difference: str) -> None:
        statement = str(self.shrunk(tree, difference))
        [expected], [actual] = self.expected([statement]), self.actual([statement])
        print(
            f"-- {difference}",
            self.settings,
            *self.setup,
            statement,
            f"-- PostgreSQL:\n{expected.text}-- Kleene:\n{actual.text}",
            sep="\n",
            flush=True,
        )


def compare(options: argparse.Namespace, database: str, totals: Counter[str]) -> None:
    reports = 0
    for number, start in enumerate(range(0, options.queries, BATCH_SIZE)):
        generator = Statements(f"{options.seed}/{number}")
        threads, settings = CONFIGURATIONS[number % len(CONFIGURATIONS)]
        batch = Batch(
            generator.tables(),
            settings,
            clients.psql(database),
            clients.kleene(options.shell, threads),
        )
        trees = [generator.statement() for _ in range(min(BATCH_SIZE, options.queries - start))]
        verdicts = batch.verdicts(trees)
        totals.update(verdicts)
        for tree, outcome in zip(trees, verdicts):
            if outcome.startswith("differs") and reports < options.reports:
                batch.report(tree, outcome)
                reports += 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shell", help="the kleene program")
    parser.add_argument("--queries", type=int, default=1000)
    parser.add_argument("--seed", default="1", help='any text; "random" picks a new one')
    parser.add_argument("--reports", type=int, default=5, help="the most differences to shrink")
    parser.add_argument("--server", help="a connection string; by default a server is started")
    options = parser.parse_args()
    if options.seed == "random":
        options.seed = str(random.getrandbits(32))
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
        compare(options, stack.enter_context(server.temporary_database(options.server)), totals)
    print(f"{totals.total()} queries from seed {options.seed}:")
    for outcome, count in totals.most_common():
        print(f"{count:8} {count / totals.total():6.1%}  {outcome}")
    differs = any(outcome.startswith("differs") for outcome in totals)
    return int(differs or totals.total() < options.queries)


if __name__ == "__main__":
    sys.exit(main())
