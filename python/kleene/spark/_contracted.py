"""The rounds of a contraction. datalog/rewrite/cluster/contraction.h has the method.

Nothing is cached: each round reads the files of the last one's shuffle, and the way back reads each
level's once more. There are few rounds, so Spark can recompute whatever it loses.
"""

import functools
from collections.abc import Iterable, Iterator

from pyspark import RDD

from ._rounds import Rounds, Shuffle, in_order, parcels_in, shuffle_of
from ._tasks import Output, Parcel, Task

_ROUTE, _LINK, _COLLAPSE, _EXPAND = range(4)


def run_contracted(rounds: Rounds) -> "RDD[Parcel]":
    [pairs] = rounds.sources(rounds.loop.channels_for("seeds"))
    links = rounds.loop.channels_for("message")
    # Collapsing links takes several times their own memory.
    share = rounds.limits.task_input // 4
    feed = functools.partial(_feed_links, links)

    def weight(level: Shuffle) -> int:
        return level.report.weight(links)

    buckets = rounds.buckets_for(pairs.weight, share)
    routed = rounds.run(_ROUTE, rounds.keyed([pairs]), Task.run_shares, buckets)
    levels = [rounds.shuffle(routed, buckets, "partitioning its pairs")]
    pairs.release()
    while weight(levels[-1]) > share:
        is_first = len(levels) == 1
        # The first round gives each leader a link to itself, so it may add some.
        buckets = rounds.buckets_for(weight(levels[-1]) * (2 if is_first else 1), share)
        output = rounds.run(_LINK if is_first else _COLLAPSE, levels[-1].items, feed, buckets)
        levels.append(rounds.shuffle(output, buckets))

    output = rounds.run(_LINK, levels[-1].items.coalesce(1), feed, levels[-1].buckets)
    for place in range(len(levels) - 1, 1, -1):  # The first two have no pointers.
        level = levels[place]
        above = rounds.shuffle(output, level.buckets)
        feed_back = functools.partial(_feed_pointers, links, above.number)
        both = above.items.union(level.items)
        assert both.getNumPartitions() == level.buckets, "Spark did not align the buckets"
        output = rounds.run(_EXPAND, both, feed_back, levels[place - 1].buckets if place > 2 else 1)
    return output.mapPartitions(parcels_in)


def _feed_links(links: set[int], task: Task, parcels: Iterable[Parcel]) -> Iterator[Output]:
    return task.run_whole(in_order([parcel for parcel in parcels if parcel.channel in links]))


def _feed_pointers(
    links: set[int], above: int, task: Task, parcels: Iterable[Parcel]
) -> Iterator[Output]:
    """The links from above come first. Any number of pointers may follow them to one leader."""
    return task.run_buckets(p for p in parcels if p.channel not in links or shuffle_of(p) == above)
