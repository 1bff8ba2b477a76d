"""The rounds of a partitioned recursion. datalog/rewrite/cluster/partitioned.h has the method.

A round is one job. Its tasks read their bucket of the fixed inputs and of each earlier round's
shuffle, which holds that round's new state and its messages. Every few rounds those shuffles are
regrouped into one, which cuts the lineage and drops the spent messages.
"""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pyspark import RDD, StorageLevel

from .._errors import Error
from ._frames import described
from ._rounds import Keyed, Rounds, Shuffle, Source, aligned, in_order, parcels_in, shuffle_of
from ._settings import is_local
from ._tasks import Output, Parcel, Task

_ROUTE, _STEP = range(2)
_ROUNDS_PER_CUT = 12
_MOST_SPLITS = 3  # In a row, for a round that runs out of memory.


def run_partitioned(rounds: Rounds) -> "RDD[Parcel]":
    seeds = rounds.sources(rounds.loop.channels_for("seeds"))
    if not any(seed.weight for seed in seeds):
        return rounds.context.emptyRDD()
    return _Recursion(rounds, seeds).run()


class _Recursion:
    def __init__(self, rounds: Rounds, seeds: list[Source]) -> None:
        loop = rounds.loop
        self._rounds = rounds
        self._share = rounds.limits.task_input // 2
        self._messages = loop.channels_for("message")
        self._state = loop.channels_for("state")
        self._finished = loop.channels_for("finished")
        self._sources = rounds.sources(loop.channels_for("source"))
        self._seeds = seeds
        self._buckets = rounds.buckets_for(
            sum(s.weight for s in seeds + self._sources), self._share
        )
        self._fixed = self._routed(self._sources, "inputs")
        self._log = self._routed(seeds, "seeds")  # The shuffles since the last cut.
        self._set_aside: list[RDD[Parcel]] = []

    def run(self) -> "RDD[Parcel]":
        try:
            while self._log[-1].report.weight(self._messages):
                self._regroup_if_due()
                self._step()
        except BaseException:
            for parcels in [*self._set_aside, *(shuffle.items for shuffle in self._log)]:
                parcels.unpersist()
            raise
        finally:
            self._release_inputs()
        # The first may be a checkpoint. The others can be read from their shuffles' files.
        for shuffle in self._log[1:]:
            shuffle.items.unpersist()
        rows = self._parcels(self._state | self._finished)
        return self._rounds.context.union([*self._set_aside, rows])

    def _release_inputs(self) -> None:
        for shuffle in self._fixed:
            shuffle.items.unpersist()
        for source in self._seeds + self._sources:
            source.release()

    def _routed(self, sources: list[Source], name: str) -> list[Shuffle]:
        if not sources:
            return []
        rounds = self._rounds
        output = rounds.run(_ROUTE, rounds.keyed(sources), Task.run_shares, self._buckets)
        return [rounds.shuffle(output, self._buckets, f"partitioning its {name}", _keep)]

    def _parcels(self, channels: set[int]) -> "RDD[Parcel]":
        return aligned(self._log).mapPartitions(functools.partial(parcels_in, channels=channels))

    def _step(self) -> None:
        rounds = self._rounds
        for splits in range(_MOST_SPLITS + 1):
            feed = self._live().feed_round
            output = rounds.run(_STEP, aligned(self._fixed + self._log), feed, self._buckets)
            try:
                self._log.append(rounds.shuffle(output, self._buckets, prepare=_keep))
                return
            except Error as error:
                if error.sqlstate != "53200" or splits == _MOST_SPLITS:
                    raise
            self._regroup(self._buckets * 4)

    def _live(self) -> "_Live":
        return _Live(self._messages, self._finished, self._log[-1].number)

    def _regroup_if_due(self) -> None:
        def total(channels: set[int]) -> int:
            return sum(shuffle.report.weight(channels) for shuffle in self._log)

        pending = self._log[-1].report.weight(self._messages)
        live = sum(source.weight for source in self._sources) + total(self._state) + pending
        spent = total(self._messages | self._finished) - pending
        if live > self._buckets * self._rounds.limits.task_input:
            self._regroup(self._rounds.buckets_for(live, self._share))
        elif len(self._log) > _ROUNDS_PER_CUT or spent > self._buckets * self._share * 4:
            self._regroup(self._buckets)

    def _regroup(self, buckets: int) -> None:
        rounds, old = self._rounds, self._log
        if any(shuffle.report.weight(self._finished) for shuffle in old):
            self._set_aside.append(self._parcels(self._finished))
            self._cut(self._set_aside[-1])
            with described(rounds.context, f"{rounds.loop.name}, storing its rows so far"):
                self._set_aside[-1].count()
        output = rounds.run(_ROUTE, aligned(old), self._live().feed_all, buckets)
        self._log = [rounds.shuffle(output, buckets, "regrouping", self._cut)]
        # Cleaning stops at what is still persisted, and must not reach the seeds' own shuffles.
        for shuffle in old[1:]:
            shuffle.items.cleanShuffleDependencies()
        for shuffle in old:
            shuffle.items.unpersist()
        if buckets != self._buckets:
            self._buckets = buckets
            for shuffle in self._fixed:
                shuffle.items.unpersist()
            self._fixed = self._routed(self._sources, "inputs")

    def _cut(self, items: "RDD[Any]") -> None:
        """Without a checkpoint folder, a second executor holds a copy."""
        context = self._rounds.context
        if context.getCheckpointDir() is not None:
            items.persist(StorageLevel.DISK_ONLY).checkpoint()
        else:
            copies = 1 if is_local(context) else 2
            items.persist(StorageLevel(True, False, False, False, copies)).localCheckpoint()


def _keep(items: "RDD[Keyed]") -> None:
    """On the executor that reads it, so that later rounds need not fetch it again."""
    items.persist(StorageLevel.DISK_ONLY)


@dataclass(frozen=True)
class _Live:
    """Picks the parcels that the loop still needs."""

    messages: set[int]
    finished: set[int]
    latest: int  # The shuffle whose messages are yet to be read.

    def feed_round(self, task: Task, parcels: Iterable[Parcel]) -> Iterator[Output]:
        live = self._among(parcels)
        has_work = any(parcel.channel in self.messages for parcel in live)
        return task.run_whole(in_order(live)) if has_work else iter([])

    def feed_all(self, task: Task, parcels: Iterable[Parcel]) -> Iterator[Output]:
        return task.run_shares(in_order(self._among(parcels)))

    def _among(self, parcels: Iterable[Parcel]) -> list[Parcel]:
        return [
            parcel
            for parcel in parcels
            if parcel.channel not in self.finished
            and (parcel.channel not in self.messages or shuffle_of(parcel) == self.latest)
        ]
