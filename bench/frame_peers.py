"""The jobs of frames.py in igraph, rustworkx and DuckDB: an Arrow table in, an Arrow table out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import duckdb
import igraph
import numpy
import pyarrow
import rustworkx

Solver = Callable[[Any], Any]


def labelled(edge: Any, component_of: Any) -> Any:
    """Each node that has an edge, with the least node of its component."""
    has_edge = numpy.zeros(len(component_of), dtype=bool)
    has_edge[edge["a"].to_numpy()] = has_edge[edge["b"].to_numpy()] = True
    _, least = numpy.unique(component_of, return_index=True)
    nodes = numpy.flatnonzero(has_edge)
    return pyarrow.table({"node": nodes, "label": least[component_of[nodes]]})


def tuples_of(edge: Any, columns: str) -> Any:
    """igraph builds a graph from these about four times as fast as from a NumPy array."""
    return zip(*(edge[name].to_numpy().tolist() for name in columns), strict=True)


def igraph_of(edge: Any, directed: bool) -> Any:
    return igraph.Graph(edges=tuples_of(edge, "ab"), directed=directed)


def igraph_reachability(edge: Any) -> Any:
    return pyarrow.table({"node": igraph_of(edge, True).subcomponent(0, mode="out")})


def igraph_shortest(edge: Any) -> Any:
    distances = numpy.array(igraph_of(edge, True).distances(0, weights=edge["w"].to_numpy())[0])
    nodes = numpy.flatnonzero(numpy.isfinite(distances))
    return pyarrow.table({"node": nodes, "distance": distances[nodes]})


def igraph_components(edge: Any) -> Any:
    return labelled(edge, numpy.array(igraph_of(edge, False).connected_components().membership))


def rustworkx_of(edge: Any, graph: Any, weighted: bool = False) -> Any:
    edges = tuples_of(edge, "abw" if weighted else "ab")
    (graph.extend_from_weighted_edge_list if weighted else graph.extend_from_edge_list)(edges)
    return graph


def rustworkx_reachability(edge: Any) -> Any:
    reached = rustworkx.descendants(rustworkx_of(edge, rustworkx.PyDiGraph()), 0)
    return pyarrow.table({"node": [0, *reached]})


def rustworkx_shortest(edge: Any) -> Any:
    graph = rustworkx_of(edge, rustworkx.PyDiGraph(), weighted=True)
    lengths = rustworkx.dijkstra_shortest_path_lengths(graph, 0, float)
    return pyarrow.table({"node": [0, *lengths.keys()], "distance": [0, *lengths.values()]})


def rustworkx_components(edge: Any) -> Any:
    graph = rustworkx_of(edge, rustworkx.PyGraph())
    component_of = numpy.empty(graph.num_nodes(), dtype=int)
    for number, nodes in enumerate(rustworkx.connected_components(graph)):
        component_of[list(nodes)] = number
    return labelled(edge, component_of)


def run_duckdb(query: str, edge: Any) -> Any:
    """Its plans are better for a table of its own, whose size it knows, than for an Arrow scan."""
    with duckdb.connect() as connection:
        connection.from_arrow(edge).create("edge")
        return connection.sql(query).to_arrow_table()


# Kleene's last two queries never end on DuckDB, so it gets its own keyed recursions.
DUCKDB_QUERIES = {
    "reachability": """
        WITH RECURSIVE r(node) AS (SELECT 0 UNION SELECT b FROM r JOIN edge ON a = node)
        SELECT node FROM r""",
    "shortest": """
        WITH RECURSIVE p(node, d) USING KEY (node) AS (
          SELECT 0, 0 UNION ALL
          SELECT b, min(p.d + w) FROM p JOIN edge ON a = p.node
          LEFT JOIN recurring.p old ON old.node = b
          WHERE old.d IS NULL OR p.d + w < old.d GROUP BY b)
        SELECT node, d FROM p""",
    "components": """
        WITH RECURSIVE link(a, b) AS (SELECT a, b FROM edge UNION ALL SELECT b, a FROM edge),
        c(node, label) USING KEY (node) AS (
          SELECT a, least(a, min(b)) FROM link GROUP BY a UNION ALL
          SELECT b, min(c.label) FROM c JOIN link ON a = c.node
          JOIN recurring.c old ON old.node = b WHERE c.label < old.label GROUP BY b)
        SELECT node, label FROM c""",
}

IGRAPH: dict[str, Solver] = {
    "reachability": igraph_reachability,
    "shortest": igraph_shortest,
    "components": igraph_components,
}
RUSTWORKX: dict[str, Solver] = {
    "reachability": rustworkx_reachability,
    "shortest": rustworkx_shortest,
    "components": rustworkx_components,
}
DUCKDB: dict[str, Solver] = {job: partial(run_duckdb, sql) for job, sql in DUCKDB_QUERIES.items()}
