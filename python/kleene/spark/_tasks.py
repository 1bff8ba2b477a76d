"""What runs in an executor: one task of a stage, fed a few buckets at a time."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import pyarrow

from .. import _native
from ._plan import Job, Stage


class Parcel(NamedTuple):
    """Some rows of a channel, encoded. Sorting parcels undoes the chance order of a shuffle."""

    bucket: int
    channel: int
    origin: int  # The task that made it,
    serial: int  # and its place among that task's.
    rows: int
    weight: int  # About the bytes that the rows take in a task.
    data: bytes


Output: TypeAlias = list[Parcel] | _native.ResultBatch


class Broadcast(Protocol):
    @property
    def value(self) -> list[bytes]: ...


@dataclass(frozen=True)
class Work:
    """What each task of a stage is sent."""

    job: Job
    stage: Stage
    buckets: int  # Of its output.
    broadcasts: dict[int, Broadcast]


class Task:
    """The engine starts with the first rows, so a task that gets none costs little."""

    def __init__(self, work: Work, origin: int, own_bucket: int = 0) -> None:
        self._work = work
        self._origin = origin
        self._own_bucket = own_bucket
        self._serials = itertools.count()
        self._engine: _native.ClusterJob | None = None
        self._most_weight = work.job.limits.task_input // 2
        self._allowance = 0 if work.stage.may_grow else self._most_weight
        self._held = 0  # The weight that the next run will have,
        self._streamed = 0  # and the streamed channel's share of it.
        self.rows = 0  # In all the parcels that it has been given.
        self.peak = 0  # The most memory that a run has used.

    def run_whole(self, parcels: Iterable[Parcel]) -> Iterator[Output]:
        for parcel in parcels:
            self._add(parcel)
        yield from self._run()

    def run_buckets(self, parcels: Iterable[Parcel]) -> Iterator[Output]:
        """Each bucket's parcels come together, those of the streamed channel last."""
        bucket = None
        for parcel in parcels:
            if parcel.bucket != bucket:
                yield from self._run_if_full()
            elif self._streamed > self._most_weight // 2:
                yield from self._run(more=True)
            bucket = parcel.bucket
            self._add(parcel)
        if self._engine is not None:
            yield from self._run()

    def run_shares(self, parcels: Iterable[Parcel]) -> Iterator[Output]:
        """For rows that need no others."""
        return self.run_buckets(p._replace(bucket=place) for place, p in enumerate(parcels))

    def run_table(self, channel: int, batches: Iterable[Any]) -> Iterator[Output]:
        """The same for Arrow batches of an input."""
        for batch in batches:
            start = 0
            while start < batch.num_rows:
                yield from self._run_if_full()
                row_weight = max(batch.nbytes // batch.num_rows, 8 * batch.num_columns)
                part = batch.slice(start, max(1, self._allowance // row_weight))
                self._started().add_rows(channel, part.__arrow_c_stream__())
                self._held += part.num_rows * row_weight
                start += part.num_rows
        if self._engine is not None:
            yield from self._run()

    def _started(self) -> _native.ClusterJob:
        if self._engine is None:
            work = self._work
            self._engine = work.job.compile()
            work.job.plan(self._engine)
            self._engine.begin(work.stage.number, work.buckets, self._own_bucket)
            for channel in work.stage.channels("broadcast"):
                for data in work.broadcasts[channel].value:
                    self._engine.add_broadcast(channel, data)
            # A channel that is broadcast anyway is not gathered as well.
            for channel in work.broadcasts.keys() & work.stage.channels("gathered"):
                for data in work.broadcasts[channel].value:
                    self._engine.add_parcel(channel, data)
        return self._engine

    def _add(self, parcel: Parcel) -> None:
        self._started().add_parcel(parcel.channel, parcel.data)
        self._held += parcel.weight
        self.rows += parcel.rows
        if parcel.channel == self._work.stage.streamed:
            self._streamed += parcel.weight

    def _run_if_full(self) -> Iterator[Output]:
        if self._held > 0 and self._held >= self._allowance:
            yield from self._run()

    def _run(self, more: bool = False) -> Iterator[Output]:
        engine = self._started()
        engine.start(more)
        while (output := engine.take()) is not None:
            if isinstance(output, list):
                yield [
                    Parcel(bucket, channel, self._origin, next(self._serials), rows, weight, data)
                    for channel, bucket, rows, weight, data in output
                ]
            else:
                yield output
        self.peak = max(self.peak, engine.peak())
        if self._work.stage.may_grow:
            # The runs of a recursion start small, and double for as long as there is room.
            has_room = engine.peak() < self._work.job.limits.memory // 3
            self._allowance = min(
                self._held * 2 if has_room else self._held // 2, self._most_weight
            )
        self._held = self._held - self._streamed if more else 0
        self._streamed = 0


PARCEL_SCHEMA = pyarrow.schema(
    [(name, pyarrow.binary() if name == "data" else pyarrow.int64()) for name in Parcel._fields]
)


def to_batch(parcels: list[Parcel]) -> Any:
    return pyarrow.record_batch(list(zip(*parcels, strict=True)), schema=PARCEL_SCHEMA)


def from_batches(batches: Iterable[Any]) -> Iterator[Parcel]:
    for batch in batches:
        numbers = [column.to_pylist() for column in batch.columns[:-1]]
        data = (value.as_py() for value in batch.columns[-1])
        yield from map(Parcel._make, zip(*numbers, data, strict=True))
