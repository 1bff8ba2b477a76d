"""The families of trials, and the mixture of them that makes a batch."""

from collections.abc import Callable

import repeats
import rollups
import traversals
import volatile
from entries import Entries, all_entries
from fragment import Sql
from graphs import Graph, LargeGraph, random_schema
from lookups import lookup_trial
from reports import report_trial
from routes import Routes
from scalars import Scalars

SCHEMAS = 12


class Trials(repeats.Repeats, volatile.Volatile):
    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self.schemas = [random_schema(self, number) for number in range(SCHEMAS)]
        self.all_entries = all_entries(self)

    def setup(self) -> dict[str, str]:
        statements = self.tables() | repeats.SETUP | volatile.SETUP
        for schema in [*self.schemas, *rollups.SCHEMAS]:
            statements |= schema.definitions()
        for entries in self.all_entries:
            statements |= entries.definitions()
        return statements

    def graph(self) -> Graph:
        return Graph(self, self.pick(*self.schemas))

    def routes(self) -> Routes:
        return Routes(Graph(self, self.pick(*self.schemas), most_arcs=10))

    def rollups(self) -> rollups.Rollups:
        return rollups.Rollups(rollups.bill_of_materials(self))

    def entries(self) -> Entries:
        return self.pick(*self.all_entries)

    def trial(self, families: list[str]) -> Sql:
        self.names = 0
        [family] = self.random.choices(families, [FAMILIES[name][0] for name in families])
        return FAMILIES[family][1](self)


# Each family's share of the trials, and what makes one.
FAMILIES: dict[str, tuple[int, Callable[[Trials], Sql]]] = {
    "scalar": (5, Trials.scalar_trial),
    "query": (26, Trials.query_trial),
    "sorted": (2, Trials.sorted_trial),
    "change": (3, Trials.change_trial),
    "merge": (2, Trials.merge_trial),
    "view": (6, Trials.view_trial),
    "alter": (3, Trials.alter_trial),
    "repeat": (5, Trials.repeat_trial),
    "modifier": (1, Trials.modifier_trial),
    "clock": (1, Trials.clock_trial),
    "volatile": (3, Trials.volatile_trial),
    "walk": (25, lambda trials: traversals.walk_trial(trials.graph())),
    "walk_view": (16, lambda trials: traversals.walk_view_trial(trials.graph())),
    "endless": (2, lambda trials: traversals.endless_trial(trials.graph())),
    "lookup": (8, lambda trials: lookup_trial(trials.entries())),
    "route": (5, lambda trials: traversals.paths_trial(trials.routes())),
    "route_view": (3, lambda trials: traversals.paths_view_trial(trials.routes())),
    "rollup": (4, lambda trials: traversals.paths_trial(trials.rollups())),
    "rollup_view": (3, lambda trials: traversals.paths_view_trial(trials.rollups())),
    "report_view": (4, lambda trials: report_trial(trials.entries())),
}


def small_trials(seed: str, count: int, families: list[str]) -> tuple[dict[str, str], list[Sql]]:
    """The statements that make some tables, and trials over them."""
    trials = Trials(seed)
    return trials.setup(), [trials.trial(families) for _ in range(count)]


def large_trials(seed: str, count: int) -> tuple[dict[str, str], list[Sql]]:
    graph = LargeGraph(Scalars(seed))
    return graph.definitions(), [traversals.large_trial(graph) for _ in range(count)]
