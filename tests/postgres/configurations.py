"""The threads and settings that Kleene takes turns with. None of them may change an answer."""

import csv
from dataclasses import dataclass

import clients

MECHANISMS = [
    "slices",
    "streaming",
    "sampling",
    "ordered_access",
    "probes",
    "early_expressions",
    "late_interning",
    "round_collection",
]
# The rewrites that spare a recursion from listing its paths. Others take over where they are off.
PATH_REWRITES = ["payloads", "destination", "sums"]


@dataclass(frozen=True)
class Configuration:
    threads: int
    settings: str = ""
    # Without the rewrites, a query may have to read all of a recursion that it does not need.
    stops_early: bool = True

    def suited(self, families: list[str]) -> list[str]:
        """The families whose trials must end under these settings."""
        return [name for name in families if self.stops_early or name != "endless"]


def without(names: list[str]) -> str:
    return " ".join(f"SET enable_{name} = off;" for name in names)


def without_rewrites(shell: str) -> str:
    """The statements that switch off every rewrite that the shell has."""
    [listing] = clients.run(clients.kleene(shell, 1), ["SHOW ALL;"])
    names = [row[0] for row in csv.reader(listing.text.splitlines()) if "the rewrite" in row[-1]]
    if not names:
        raise RuntimeError(f"{shell} lists no rewrites:\n{listing.text}")
    return " ".join(f"SET {name} = off;" for name in names)


def configurations(shell: str) -> list[Configuration]:
    return [
        Configuration(2),
        Configuration(8, "SET batch_rows = 3; SET parallel_rows = 2;"),
        Configuration(1, without(MECHANISMS)),
        Configuration(2, "SET enable_plan_cache = off;"),
        Configuration(2, without_rewrites(shell), stops_early=False),
        Configuration(2, without(PATH_REWRITES)),
    ]
