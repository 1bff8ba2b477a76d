"""Runs trials on both engines over one set of tables, and shrinks a trial whose answers differ."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import clients
from clients import Answer
from fragment import Sql, simplifications
from steps import PREMISE_OUTPUT, for_kleene, for_postgres, steps_of
from verdicts import differs, is_answered, step_verdict, trial_verdict

CANDIDATES_AT_ONCE = 25

Steps = list[str]


def run_trials(command: list[str], preamble: Steps, trials: list[Steps]) -> list[list[Answer]]:
    """The answers to each trial's steps. Starts the program again after a crash."""
    results: list[list[Answer]] = []
    while len(results) < len(trials):
        rest = [[*steps, "ROLLBACK;"] for steps in trials[len(results) :]]
        answers = iter(clients.run(command, preamble + [step for steps in rest for step in steps]))
        for statement, answer in zip(preamble, answers):
            if answer.error:
                raise RuntimeError(f"{command[0]} failed on {statement}\n{answer.text}")
        for steps in rest:
            results.append(list(islice(answers, len(steps))))
            if results[-1][-1].error == "crash":
                break
    return results


def answered_steps(steps: Steps, expected: list[Answer]) -> Steps:
    """Those before the first that has no answer, or up to the first that fails."""
    for index, (step, answer) in enumerate(zip(steps, expected)):
        if not is_answered(step, answer):
            return steps[:index]
        if answer.error:
            return steps[: index + 1]
    return steps


@dataclass(frozen=True)
class Outcome:
    """The steps of a trial that both engines ran, and what they made of them."""

    steps: Steps
    expected: list[Answer]
    actual: list[Answer]

    def step_verdicts(self) -> list[str]:
        return list(map(step_verdict, self.steps, self.expected, self.actual))

    def verdict(self) -> str:
        if self.actual[-1].error == "crash":  # Perhaps only in the rollback.
            return "differs: crash"
        return trial_verdict(self.step_verdicts())


@dataclass(frozen=True)
class Batch:
    setup: dict[str, str]  # The statements that make each table or sequence, by its name.
    settings: str
    postgres: list[str]
    kleene: list[str]
    timeout_ms: int

    def setup_for(self, trials: list[Steps]) -> Steps:
        text = " ".join(step for steps in trials for step in steps)
        return [made for name, made in self.setup.items() if re.search(rf"\b{name}\b", text)]

    def expected(self, trials: list[Steps]) -> list[list[Answer]]:
        """All that PostgreSQL makes is temporary, so that batches can share a database."""
        setup = self.setup_for(trials)
        tables = re.findall(r"CREATE TABLE (\w+)", " ".join(setup))
        preamble = [
            # A recursion's hash table starts as large as the plan's guess and work_mem allow.
            "SET search_path = pg_temp; SET work_mem = '1MB';",
            *setup,
            *(f"ANALYZE {table};" for table in tables),
            f"SET statement_timeout = {self.timeout_ms};",
        ]
        scripts = [list(map(for_postgres, steps)) for steps in trials]
        return run_trials(self.postgres, preamble, scripts)

    def actual(self, trials: list[Steps]) -> list[list[Answer]]:
        limits = f"SET statement_timeout = {self.timeout_ms}; SET memory_limit = '1GB';"
        scripts = [list(map(for_kleene, steps)) for steps in trials]
        return run_trials(self.kleene, [self.settings, *self.setup_for(trials), limits], scripts)

    def outcomes(self, trees: list[Sql]) -> list[Outcome]:
        trials = list(map(steps_of, trees))
        expected = self.expected(trials)
        asked = list(map(answered_steps, trials, expected))
        return list(map(Outcome, asked, expected, self.actual(asked)))

    def retried(self, outcome: Outcome, patience: int) -> Outcome:
        """Asks Kleene again, with `patience` times as long to answer."""
        [actual] = replace(self, timeout_ms=patience * self.timeout_ms).actual([outcome.steps])
        return replace(outcome, actual=actual)

    def simpler(self, tree: Sql, verdict: str, tried: set[str]) -> tuple[Sql, Outcome] | None:
        """A simplification with the same verdict. Each that hangs costs a timeout, so few run."""
        candidates = (each for each in simplifications(tree) if str(each) not in tried)
        count = 3
        while some := list(islice(candidates, count)):
            tried.update(map(str, some))
            for candidate, outcome in zip(some, self.outcomes(some)):
                if outcome.verdict() == verdict:
                    return candidate, outcome
            count = min(2 * count, CANDIDATES_AT_ONCE)
        return None

    def shrunk(self, tree: Sql, outcome: Outcome) -> Outcome:
        """The outcome of the simplest form of a trial that differs in the same way."""
        tried: set[str] = set()
        while found := self.simpler(tree, outcome.verdict(), tried):
            tree, outcome = found
        return outcome

    def report(self, outcome: Outcome) -> str:
        """A script for Kleene that ends with the step that differs, and both answers to that."""
        verdicts = outcome.step_verdicts()
        last = next((i for i, each in enumerate(verdicts) if differs(each)), len(verdicts))
        steps = [for_kleene(step) for step in [*outcome.steps, "ROLLBACK;"][: last + 1]]
        expected = PREMISE_OUTPUT.sub("", outcome.expected[last].text)
        answers = f"-- PostgreSQL:\n{expected}-- Kleene:\n{outcome.actual[last].text}"
        heading = f"-- {outcome.verdict()}"
        return "\n".join([heading, self.settings, *self.setup_for([steps]), *steps, answers])
