"""The rounds of a contraction. datalog/rewrite/cluster/contraction.h has the method.

Nothing is cached: each round reads the files of the last one's shuffle, and the way back reads each
level's once more. There are few rounds, so Spark can recompute whatever it loses.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator

from pyspark import RDD

from ._rounds import Rounds, Shuffle, aligned, in_order, parcels_in, shuffle_of
from ._tasks import Output, Parcel, Task

_START, _DEAL, _LINK, _COLLAPSE, _EXPAND = range(5)
_ROUNDS_PER_LEVEL = 3  # Pointers move on for this long, before they wait for the way back.


def run_contracted(rounds: Rounds) -> "RDD[Parcel]":
    links = rounds.loop.channels_for("message")
    pointers = rounds.loop.channels_for("pointer")
    # Collapsing links takes several times their own memory.
    share = rounds.limits.task_input // 3

    latest = _first_links(rounds, links, share)
    levels: list[Shuffle] = []  # Those whose pointers are waiting.
    for number in itertools.count():
        if latest.report.weight(links) <= share:
            break
        read = links | pointers
        if number % _ROUNDS_PER_LEVEL == 0 and latest.report.weight(pointers):
            levels.append(latest)
            read = links
        buckets = rounds.buckets_for(latest.report.weight(read), share)
        feed = functools.partial(_feed_links if read == links else _feed_both, links)
        latest = rounds.shuffle(rounds.run(_COLLAPSE, latest.items, feed, buckets), buckets)
    if latest.report.weight(pointers):
        levels.append(latest)

    stage, items = _LINK, latest.items.coalesce(1)
    feed = functools.partial(_feed_links, links)
    for level in reversed(levels):
        above = rounds.shuffle(rounds.run(stage, items, feed, level.buckets), level.buckets)
        stage, items = _EXPAND, aligned([above, level])
        feed = functools.partial(_feed_back, links, above.number)
    return rounds.run(stage, items, feed, 1).mapPartitions(parcels_in)


def _first_links(rounds: Rounds, links: set[int], share: int) -> Shuffle:
    [pairs] = rounds.sources(rounds.loop.channels_for("seeds"))
    buckets = rounds.buckets_for(2 * pairs.weight, share)  # Leaders get links of their own.

    def routed(stage: int, activity: str) -> Shuffle:
        output = rounds.run(stage, rounds.keyed([pairs]), Task.run_shares, buckets)
        return rounds.shuffle(output, buckets, activity)

    first = routed(_START, "partitioning its pairs")
    if max(first.report.fullest.values(), default=0) > 2 * share:
        dealt = routed(_DEAL, "dealing out its hubs")
        feed = functools.partial(_feed_links, links)
        first = rounds.shuffle(rounds.run(_LINK, dealt.items, feed, buckets), buckets)
    pairs.release()
    return first


def _feed_links(links: set[int], task: Task, parcels: Iterable[Parcel]) -> Iterator[Output]:
    return task.run_whole(in_order([parcel for parcel in parcels if parcel.channel in links]))


def _feed_both(links: set[int], task: Task, parcels: Iterable[Parcel]) -> Iterator[Output]:
    """The pointers come after all the links, as they may take several runs."""
    held: list[Parcel] = []
    pointers: list[Parcel] = []
    for parcel in parcels:
        (held if parcel.channel in links else pointers).append(parcel)
    return task.run_buckets(itertools.chain(in_order(held), in_order(pointers)))


def _feed_back(
    links: set[int], above: int, task: Task, parcels: Iterable[Parcel]
) -> Iterator[Output]:
    """The links from above come first. Any number of pointers may follow them to one leader."""
    return task.run_buckets(p for p in parcels if p.channel not in links or shuffle_of(p) == above)
