"""From a query and its data frames to a plan, and from the plan to its results."""

import dataclasses
import logging
import time

from pyspark.sql import DataFrame, SparkSession

from .. import _native
from .._errors import error_for, warn
from ._failures import raising_task_errors
from ._frames import arrow_schema, measure, select_columns
from ._plan import Job, Plan
from ._settings import read_limits
from ._stages import Execution, Input, Underestimate

_log = logging.getLogger("kleene.spark")


def sql(query: str, /, **frames: DataFrame) -> DataFrame:
    """Runs a query in PostgreSQL's SQL, in which each keyword names a table.

    The call measures the tables, and runs any rounds. The last stages wait for an action.
    """
    return _Query(False, query, frames).run()[""]


def datalog(source: str, /, **frames: DataFrame) -> dict[str, DataFrame]:
    """Runs a program in Soufflé's Datalog, and returns each `.output` relation's rows.

    Each keyword gives the facts of an `.input` relation, with their columns in order. An input
    that is not given is empty.
    """
    return _Query(True, source, frames).run()


def explain(query: str, /, **frames: DataFrame) -> str:
    """Says how `sql` would spread the query, and why. It runs only the job that measures tables."""
    return "\n".join(_Query(False, query, frames).plan.notes)


class _Query:
    def __init__(self, is_datalog: bool, text: str, frames: dict[str, DataFrame]) -> None:
        self.spark = _session_of(frames)
        job = Job(
            version=_native.version(),
            is_datalog=is_datalog,
            text=text,
            schemas={name: arrow_schema(frame) for name, frame in frames.items()},
            unix_microseconds=time.time_ns() // 1000,
            limits=read_limits(self.spark),
        )
        self.compiled = job.compile()
        for warning in self.compiled.warnings():
            warn(warning)
        given = list(frames.items())
        self.inputs = [_input(*given[table], columns) for table, columns in self.compiled.reads()]
        self.job = dataclasses.replace(job, sizes=measure([each.frame for each in self.inputs]))
        self._make_plan()

    def _make_plan(self) -> None:
        self.job.plan(self.compiled)
        self.plan = Plan.from_json(self.compiled.description())
        _log.debug("%s", "\n".join(self.plan.notes))

    def run(self, plans_left: int = 3) -> dict[str, DataFrame]:
        execution = Execution(self.spark, self.job, self.plan, self.inputs)
        try:
            with raising_task_errors():
                return {
                    result.name: execution.result(result, self.compiled.empty_result(number))
                    for number, result in enumerate(self.plan.results)
                }
        except Underestimate as miss:
            if plans_left == 1:
                raise miss.error from None
            self.job = dataclasses.replace(self.job, growth=self.job.growth * miss.factor)
        self.compiled = self.job.compile()
        self._make_plan()
        return self.run(plans_left - 1)


def _input(name: str, frame: DataFrame, columns: list[int]) -> Input:
    return Input(select_columns(frame, columns), [f"{name}.{frame.columns[c]}" for c in columns])


def _session_of(frames: dict[str, DataFrame]) -> SparkSession:
    for name, frame in frames.items():
        if not isinstance(frame, DataFrame):
            raise TypeError(f'"{name}" must be a Spark DataFrame, not {type(frame).__name__}')
    sessions = [frame.sparkSession for frame in frames.values()] or [SparkSession.active()]
    if not all(isinstance(session, SparkSession) for session in sessions):
        hint = "Kleene needs a session that has a SparkContext."
        raise error_for("0A000", "Spark Connect is not supported", hint=hint)
    for name, frame in frames.items():
        if frame.isStreaming:
            raise error_for("0A000", f'the streaming data frame "{name}" is not supported')
    return sessions[0]
