"""Runs a plan on Spark. A channel is a data frame of parcels, and a stage maps it in Arrow."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow
from pyspark import RDD, StorageLevel, TaskContext
from pyspark.sql import DataFrame, SparkSession, functions, types
from pyspark.sql.pandas.types import from_arrow_schema

from .. import _native
from .._errors import Error, error_for
from ._contracted import run_contracted
from ._failures import reporting_errors
from ._frames import conform, described, result_schemas
from ._partitioned import run_partitioned
from ._plan import Channel, Job, Plan, Result, Stage
from ._rounds import Rounds, Source
from ._tasks import (
    PARCEL_SCHEMA,
    Broadcast,
    Output,
    Parcel,
    Task,
    Work,
    from_batches,
    to_batch,
)

_PARCELS = from_arrow_schema(PARCEL_SCHEMA)
_ORDER = ("channel", "origin", "serial")  # Undoes the chance order of a shuffle.
_LEAST_BUCKETS = 1024
_LEAST_TASK_BYTES = 1 << 19
_LEAST_BROADCAST = 1 << 20  # As `Limits::most_broadcast` in the engine.
_WAKE_UP = -1  # The channel of a parcel that only makes a single task run.

_Feed = Callable[[Task, Iterable[Any]], Iterator[Output]]


class Underestimate(Exception):
    """The plan broadcasts a table that has proved so many times larger than it thought."""

    def __init__(self, factor: float, error: Error) -> None:
        self.factor = factor
        self.error = error  # For when no other plan is to be tried.


@dataclass(frozen=True)
class Input:
    """The columns of a table that the query reads, and their names for messages."""

    frame: DataFrame
    names: list[str]


@dataclass(frozen=True)
class _Stored:
    """Parcels that are computed once, and kept on the executors' disks."""

    frame: DataFrame
    weights: dict[int, int]  # By channel.
    release: Callable[[], object]


class Execution:
    def __init__(self, spark: SparkSession, job: Job, plan: Plan, inputs: list[Input]) -> None:
        self._spark = spark
        self._context = spark.sparkContext
        self._job = job
        self._plan = plan
        self._inputs = inputs
        self._deliveries = plan.deliveries()
        largest = max((stage.input_bytes for stage in plan.stages), default=0)
        self._buckets = max(_LEAST_BUCKETS, min(16 * self._tasks_for(largest), 1 << 18))
        self._stored: dict[tuple[int | None, int | None], _Stored] = {}
        self._broadcasts: dict[int, Broadcast] = {}

    def result(self, result: Result, empty: _native.ResultBatch) -> DataFrame:
        engine_schema = pyarrow.record_batch(empty).schema
        arrow_schema, spark_schema = result_schemas(engine_schema)

        def finish(batch: Any) -> Any:
            return conform(pyarrow.record_batch(batch), arrow_schema)

        frame = self._run_stage(self._plan.stages[result.stage], finish, spark_schema)
        names = engine_schema.names
        if result.has_sort_key:
            frame = frame.orderBy(frame.columns[-1])
            names.pop()
        return frame.select(frame.columns[: len(names)]).toDF(*names)

    def _tasks_for(self, size: int) -> int:
        share = max(self._job.limits.task_input // 2, _LEAST_TASK_BYTES)
        return max(self._context.defaultParallelism, math.ceil(size / share))

    def _work(self, stage: Stage) -> Work:
        read = [channel for channel, how in stage.inlets if self._comes_by_broadcast(channel, how)]
        return Work(self._job, stage, self._buckets, {c: self._broadcast(c) for c in read})

    def _comes_by_broadcast(self, channel: int, delivery: str) -> bool:
        return delivery in ("broadcast", "gathered") and "broadcast" in self._deliveries[channel]

    def _readings(self, channel: int) -> int:
        """How often the channel's parcels are read. All broadcasts of it are one."""
        deliveries = self._deliveries[channel]
        direct = sum(not self._comes_by_broadcast(channel, how) for how in deliveries)
        return direct + (direct < len(deliveries))

    def _run_stage(
        self, stage: Stage, finish: Callable[[Any], Any], schema: types.StructType
    ) -> DataFrame:
        work = self._work(stage)
        parts = [
            frame.mapInArrow(_mapper(work, number, feed, finish), schema)
            for number, (frame, feed) in enumerate(self._sources(stage))
        ]
        return functools.reduce(DataFrame.union, parts)

    def _sources(self, stage: Stage) -> Iterator[tuple[DataFrame, _Feed]]:
        """The stage runs over each of these, with its other inlets empty."""
        if stage.is_single:
            yield self._gathered(stage), _feed_whole
            return
        for number in stage.channels("any"):
            channel = self._plan.channels[number]
            is_direct = channel.stage == stage.number or self._readings(number) == 1
            if channel.input is not None and is_direct:
                given = self._inputs[channel.input]
                yield given.frame, functools.partial(_feed_table, number, given.names)
            else:
                yield self._channel(number), _feed_shares
        if shuffled := [self._channel(number) for number in stage.channels("shuffled")]:
            tasks = min(self._tasks_for(stage.input_bytes), self._buckets)
            moved = functools.reduce(DataFrame.union, shuffled).repartition(tasks, "bucket")
            is_streamed = functions.col("channel").eqNullSafe(functions.lit(stage.streamed))
            yield moved.sortWithinPartitions("bucket", is_streamed, *_ORDER), _feed_buckets

    def _gathered(self, stage: Stage) -> DataFrame:
        values = Parcel(0, _WAKE_UP, 0, 0, 0, 0, b"")._asdict().items()
        one = self._spark.range(1, numPartitions=1)
        wake_up = one.select(
            [functions.lit(v).cast(_PARCELS[n].dataType).alias(n) for n, v in values]
        )
        numbers = [
            n for n in stage.channels("gathered") if not self._comes_by_broadcast(n, "gathered")
        ]
        if not numbers:
            return wake_up
        parcels = functools.reduce(DataFrame.union, map(self._channel, numbers), wake_up)
        return parcels.repartition(1).sortWithinPartitions(*_ORDER)

    def _channel(self, number: int) -> DataFrame:
        """Its source is stored if it has several channels, or several readers."""
        channel = self._plan.channels[number]
        siblings = [
            other
            for other in self._deliveries
            if (self._plan.channels[other].stage, self._plan.channels[other].loop)
            == (channel.stage, channel.loop)
        ]
        if sum(map(self._readings, siblings)) == 1:
            return self._compute(number).where(functions.col("channel") == number)
        return self._store(number).frame.where(functions.col("channel") == number)

    def _compute(self, number: int) -> DataFrame:
        channel = self._plan.channels[number]
        if channel.loop is None:
            assert channel.stage is not None
            return self._run_stage(self._plan.stages[channel.stage], to_batch, _PARCELS)
        loop = self._plan.loops[channel.loop]
        rounds = Rounds(
            self._context,
            self._job.limits,
            loop,
            lambda place: self._work(self._plan.stages[loop.stages[place]]),
            self._source,
        )
        parcels = run_contracted(rounds) if loop.contracts else run_partitioned(rounds)
        return self._spark.createDataFrame(parcels.map(tuple), _PARCELS, verifySchema=False)

    def _store(self, number: int) -> _Stored:
        channel = self._plan.channels[number]
        key = (channel.stage, channel.loop)
        if key not in self._stored:
            frame = self._compute(number)
            with described(self._context, f"storing {channel.name}"):
                self._stored[key] = _stored(frame)
        return self._stored[key]

    def _source(self, number: int) -> Source:
        stored = self._store(number)
        parcels: RDD[Parcel] = stored.frame.where(functions.col("channel") == number).rdd.map(
            _to_parcel
        )
        return Source(parcels, stored.weights.get(number, 0), stored.release)

    def _broadcast(self, number: int) -> Broadcast:
        """The one way by which rows pass through the driver."""
        if number in self._broadcasts:
            return self._broadcasts[number]
        channel = self._plan.channels[number]
        if channel.input is not None:  # The plan has seen its size.
            frame = self._channel(number)
        else:
            stored = self._store(number)
            self._require_small(channel, stored.weights.get(number, 0))
            frame = stored.frame.where(functions.col("channel") == number)
        with described(self._context, f"broadcasting {channel.name}"):
            parcels = sorted(map(_to_parcel, frame.collect()))
        self._broadcasts[number] = self._context.broadcast([parcel.data for parcel in parcels])
        return self._broadcasts[number]

    def _require_small(self, channel: Channel, weight: int) -> None:
        limit = self._job.limits.broadcast
        most = max(limit, _LEAST_BROADCAST)
        if weight <= most:
            return
        error = error_for(
            "54000",
            f'"{channel.name}" must be broadcast, but has {weight:,} bytes of {most:,} allowed',
            hint="Raise spark.kleene.broadcastLimit.",
        )
        if channel.bytes <= limit:
            raise Underestimate(weight / max(channel.bytes, 1), error)
        raise error


def _stored(frame: DataFrame) -> _Stored:
    """A cached data frame would nest its plan in each reader's, and a checkpoint could be lost.

    So this caches the rows below the frame, in Java, and starts a new plan from them.
    """
    spark = frame.sparkSession
    level = spark.sparkContext._getJavaStorageLevel(StorageLevel.DISK_ONLY)
    rows = frame._jdf.rdd().persist(level)
    stored = DataFrame(spark._jsparkSession.createDataFrame(rows, frame._jdf.schema()), spark)
    weights = stored.groupBy("channel").sum("weight").collect()
    return _Stored(stored, dict(map(tuple, weights)), lambda: rows.unpersist(False))


def _to_parcel(row: Any) -> Parcel:
    return Parcel._make((*row[:-1], bytes(row[-1])))


def _feed_whole(task: Task, batches: Iterable[Any]) -> Iterator[Output]:
    return task.run_whole(p for p in from_batches(batches) if p.channel != _WAKE_UP)


def _feed_buckets(task: Task, batches: Iterable[Any]) -> Iterator[Output]:
    return task.run_buckets(from_batches(batches))


def _feed_shares(task: Task, batches: Iterable[Any]) -> Iterator[Output]:
    return task.run_shares(from_batches(batches))


def _feed_table(
    channel: int, names: list[str], task: Task, batches: Iterable[Any]
) -> Iterator[Output]:
    return task.run_table(channel, (b.rename_columns(names) if names else b for b in batches))


def _mapper(
    work: Work, source: int, feed: _Feed, finish: Callable[[Any], Any]
) -> Callable[[Iterable[Any]], Iterator[Any]]:
    def run(batches: Iterable[Any]) -> Iterator[Any]:
        context = TaskContext.get()
        assert context is not None
        with reporting_errors():
            yield from map(finish, feed(Task(work, source << 32 | context.partitionId()), batches))

    run.__name__ = f"Kleene: {work.stage.name}"  # For Spark's plans and its UI.
    return run
