"""Kleene's errors on their way from a task to the driver. Spark passes only their text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import Error, error_for

_END = "(Raised in one of Kleene's tasks.)"
_FAILURE = re.compile(r"TaskError: SQLSTATE (\w{5}): (.*?)\n" + re.escape(_END), re.DOTALL)


class TaskError(Exception):
    """What a task raises for a `kleene.Error`, with the SQLSTATE in its text."""


@contextmanager
def reporting_errors() -> Iterator[None]:
    """For a task."""
    try:
        yield
    except Error as error:
        text = str(error)
        if error.sqlstate == "53200":
            hint = "Give each task more memory, or lower spark.kleene.taskInput."
            text = text.partition("\nHint: ")[0] + "\nHint: " + hint
        raise TaskError(f"SQLSTATE {error.sqlstate}: {text}\n{_END}") from None


@contextmanager
def raising_task_errors() -> Iterator[None]:
    """For the driver: makes a `kleene.Error` again of a job that failed with one."""
    try:
        yield
    except Error:
        raise
    except Exception as exception:
        failure = _FAILURE.search(str(exception))
        if failure is None:
            raise
        message, _, hint = failure[2].partition("\nHint: ")
        raise error_for(failure[1], message, hint=hint) from None
