"""Trials that fill a graph and ask about walks over it, directly or through a view."""

from fragment import Sql, optional, sql
from graphs import Graph
from histories import view_history
from readers import Readers
from rollups import Rollups
from routes import Routes
from steps import LIVE_VIEW, SORTED, script
from walks import Walk


def opening(graph: Graph) -> Sql:
    return "BEGIN" if graph.is_large else sql("BEGIN; ", graph.filling())


def followed(graph: Graph, premise: Sql, query: Sql) -> Sql:
    """Makes a view of `query`, and reads it after each of some changes."""
    read = sql(premise, "TABLE live")
    changes = [optional(graph.change(), "; ", read) for _ in range(2 if graph.is_large else 6)]
    return script(
        opening(graph),
        sql(f"CREATE {LIVE_VIEW} live AS ", query, "; SAVEPOINT built; ", read),
        *changes,
        optional("ROLLBACK TO built; ", read) if graph.dice.chance(0.3) else "",
    )


def walk_trial(graph: Graph) -> Sql:
    readers = Readers(Walk(graph))
    return script(opening(graph), *(optional(*readers.reading()) for _ in range(4)))


def walk_view_trial(graph: Graph) -> Sql:
    return followed(graph, *Readers(Walk(graph)).reading())


def paths_trial(paths: Routes | Rollups) -> Sql:
    return script(opening(paths.graph), *(optional(*paths.reading()) for _ in range(3)))


def paths_view_trial(paths: Routes | Rollups) -> Sql:
    graph = paths.graph
    return script(opening(graph), view_history(graph.dice, graph.change, *paths.reading()))


def endless_trial(graph: Graph) -> Sql:
    graph.has_cycles = True
    query = Readers(Walk(graph, is_endless=True)).early_stop()
    return followed(graph, "", query) if graph.dice.chance(0.3) else script(opening(graph), query)


def large_trial(graph: Graph) -> Sql:
    """The rows are printed, sorted or summed up, since each lets the engine work differently."""
    _, query = Readers(Walk(graph)).reading()
    ending = graph.dice.pick("rows", "sorted", "digest", "digest", "view")
    if ending == "view":
        return followed(graph, "", query)
    if ending == "sorted":
        return sql(f"{SORTED} SELECT * FROM (", query, ") q ORDER BY c0, q::text")
    if ending == "digest":
        return sql("SELECT count(*), sum(ascii(md5(q::text))) FROM (", query, ") q")
    return query
