"""What both kinds of loop do: run a stage over an RDD of parcels, and shuffle its output.

Loops use RDDs, since only those let a task read one bucket of several shuffles without another.
"""

import dataclasses
import functools
import logging
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from pyspark import RDD, SparkContext

from ._failures import raising_task_errors, reporting_errors
from ._frames import described
from ._plan import Limits, Loop
from ._tasks import Output, Parcel, Task, Work

_log = logging.getLogger("kleene.spark")


@dataclass(frozen=True)
class Source:
    """A channel from outside the loop."""

    parcels: "RDD[Parcel]"
    weight: int
    release: Callable[[], object]  # For when the loop has no more need of it.


@dataclass
class Report:
    """What one task did, or all of a round's. It travels to the first bucket of their shuffle."""

    made: Counter[int] = field(default_factory=Counter)  # The weight of each channel.
    # The weight of some buckets: only those to which each task sent most, to keep it short.
    fullest: Counter[int] = field(default_factory=Counter)
    most_rows: int = 0  # That one task was given,
    peak: int = 0  # and the most memory that one used.

    def weight(self, channels: set[int]) -> int:
        return sum(self.made[channel] for channel in channels)

    def merged(self, other: "Report") -> "Report":
        return Report(
            self.made + other.made,
            _largest(self.fullest + other.fullest),
            max(self.most_rows, other.most_rows),
            max(self.peak, other.peak),
        )


Keyed: TypeAlias = tuple[int, Parcel | Report]
# Chooses among a task's parcels, and passes them to it.
Feed: TypeAlias = Callable[[Task, Iterable[Parcel]], Iterator[Output]]


@dataclass(frozen=True)
class Shuffle:
    """A stage's output, by bucket."""

    items: "RDD[Keyed]"
    buckets: int
    report: Report
    number: int  # Among the loop's.


class Rounds:
    def __init__(
        self,
        context: SparkContext,
        limits: Limits,
        loop: Loop,
        work_of: Callable[[int], Work],
        source_of: Callable[[int], Source],
    ) -> None:
        self.context = context
        self.limits = limits
        self.loop = loop
        self._rounds = 0
        self._shuffles = 0  # Those too that are no round.
        self._work_of = work_of
        self._source_of = source_of

    def sources(self, channels: set[int]) -> list[Source]:
        return [self._source_of(channel) for channel in sorted(channels)]

    def keyed(self, sources: list[Source]) -> "RDD[Keyed]":
        return self.context.union([source.parcels for source in sources]).map(_by_bucket)

    def buckets_for(self, weight: int, share: int) -> int:
        """Enough for each to hold about `share`. If there are several, they fill the cluster."""
        buckets = math.ceil(weight / max(share, 1))
        slots = self.context.defaultParallelism
        return 1 if buckets <= 1 else math.ceil(buckets / slots) * slots

    def run(self, stage: int, items: "RDD[Keyed]", feed: Feed, buckets: int) -> "RDD[Keyed]":
        """Lazily. `stage` is a place among the loop's."""
        work = dataclasses.replace(self._work_of(stage), buckets=buckets)
        return items.mapPartitionsWithIndex(
            functools.partial(_run_task, work, feed, self._shuffles)
        )

    def shuffle(
        self,
        output: "RDD[Keyed]",
        buckets: int,
        activity: str | None = None,
        prepare: Callable[["RDD[Keyed]"], object] = lambda items: None,
    ) -> Shuffle:
        """Runs a job. With no `activity`, it is the next round."""
        name = f"{self.loop.name}, {activity or f'round {self._rounds + 1}'}"
        items = output.partitionBy(buckets, _same_number)
        prepare(items)
        with described(self.context, name), raising_task_errors():
            [report] = self.context.runJob(items, _merge_reports, [0])
        shuffle = Shuffle(items, buckets, report, self._shuffles)
        self._shuffles += 1
        self._rounds += activity is None
        _log.info(
            "%s: a task was given up to %d rows, and used up to %d bytes",
            name,
            report.most_rows,
            report.peak,
        )
        return shuffle


def aligned(shuffles: list[Shuffle]) -> "RDD[Keyed]":
    """Each task gets its bucket of each, in turn, and nothing is shuffled again."""
    items = functools.reduce(lambda some, more: some.union(more), [each.items for each in shuffles])
    assert items.getNumPartitions() == shuffles[0].buckets, "Spark did not align the buckets"
    return items


def shuffle_of(parcel: Parcel) -> int:
    """The number of the shuffle for which it was made."""
    return parcel.origin >> 32


def parcels_in(items: Iterable[Keyed], channels: set[int] | None = None) -> Iterator[Parcel]:
    for _, item in items:
        if isinstance(item, Parcel) and (channels is None or item.channel in channels):
            yield item


def in_order(parcels: list[Parcel]) -> Iterator[Parcel]:
    """Empties the list, so that each is freed once it is read."""
    parcels.sort(reverse=True)
    while parcels:
        yield parcels.pop()


def _largest(weights: Counter[int]) -> Counter[int]:
    return Counter(dict(weights.most_common(16)))


def _same_number(bucket: int) -> int:
    """Spark takes shuffles to be partitioned alike if they have this same function."""
    return bucket


def _by_bucket(parcel: Parcel) -> Keyed:
    return parcel.bucket, parcel


def _run_task(
    work: Work, feed: Feed, shuffle: int, bucket: int, items: Iterable[Keyed]
) -> Iterator[Keyed]:
    task = Task(work, shuffle << 32 | bucket, bucket)
    made: Counter[int] = Counter()
    sent: Counter[int] = Counter()
    with reporting_errors():
        for output in feed(task, parcels_in(items)):
            assert isinstance(output, list)
            for parcel in output:
                made[parcel.channel] += parcel.weight
                sent[parcel.bucket] += parcel.weight
                yield _by_bucket(parcel)
    yield 0, Report(made, _largest(sent), task.rows, task.peak)


def _merge_reports(items: Iterable[Keyed]) -> list[Report]:
    reports = (item for _, item in items if isinstance(item, Report))
    return [functools.reduce(Report.merged, reports, Report())]
