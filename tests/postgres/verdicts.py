"""Decides whether Kleene's answer is one that PostgreSQL's allows."""

from clients import Answer
from steps import PREMISE, PREMISE_OUTPUT, SORTED

# PostgreSQL ran out of time, lacks the feature, or met a fault of its own.
NO_ANSWER = ("57014", "0A000", "XX000")
# Kleene ran out of time or memory, or found a view's recursion endless.
RUNAWAY = ("57014", "53200", "54000")
DOES_NOT_END = "differs: does not end"
# The verdicts of agreement, from the one that says least.
AGREEMENTS = ["skipped", "empty", "error", "rows"]


def is_in_data(error: str | None) -> bool:
    return error is not None and error.startswith("22")


def is_answered(step: str, expected: Answer) -> bool:
    """Under a premise an error in the data is no answer, since a rewrite may spare its row."""
    if is_in_data(expected.error) and PREMISE.search(step):
        return False
    return expected.error not in NO_ANSWER


def step_verdict(step: str, expected: Answer, actual: Answer) -> str:
    """Is one of AGREEMENTS, or says how the answers differ."""
    if actual.error == "crash":
        return "differs: crash"
    if actual.error in RUNAWAY and actual.error != expected.error:
        return DOES_NOT_END
    if expected.error or actual.error:
        # Of several faulty parts, either engine may evaluate any first.
        both_in_data = is_in_data(expected.error) and is_in_data(actual.error)
        if expected.error == actual.error or both_in_data:
            return "error"
        return f"differs: error {actual.error} for {expected.error}"
    if "0" in PREMISE_OUTPUT.findall(expected.text):
        return "skipped"
    expected_lines = PREMISE_OUTPUT.sub("", expected.text).splitlines()
    actual_lines = actual.text.splitlines()
    if sorted(expected_lines) != sorted(actual_lines):
        return "differs: rows"
    if SORTED in step and expected_lines != actual_lines:
        return "differs: order"
    if not expected_lines:
        return "skipped"
    return "rows" if len(expected_lines) > 1 else "empty"


def differs(verdict: str) -> bool:
    return verdict not in AGREEMENTS


def trial_verdict(step_verdicts: list[str]) -> str:
    """The first difference, or else the agreement that says most."""
    differences = [verdict for verdict in step_verdicts if differs(verdict)]
    if differences:
        return differences[0]
    return max(step_verdicts, key=AGREEMENTS.index, default="skipped")
