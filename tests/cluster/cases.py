"""Seeded tables, and queries over them with the strategy that large inputs call for."""

import random

import pyarrow

BOTH_WAYS = "link(a, b) AS (SELECT a, b FROM edge UNION ALL SELECT b, a FROM edge)"


def labels(seeds="SELECT a, a FROM link", step="label FROM c JOIN link ON a = n", best="min"):
    return f"""
        WITH RECURSIVE {BOTH_WAYS}, c(n, label) AS ({seeds} UNION SELECT b, {step})
        SELECT n, {best}(label) FROM c GROUP BY n"""


CLOSURE = """WITH RECURSIVE t(a, b) AS (
    SELECT a, b FROM edge UNION SELECT t.a, e.b FROM t JOIN edge e ON e.a = t.b)"""
SEARCH = """WITH RECURSIVE r(n) AS (
    SELECT id FROM node WHERE kind = 0 UNION SELECT b FROM r JOIN edge ON a = n {})"""
FOREST = """WITH RECURSIVE t(root, n, path) AS (
    SELECT id, id, ARRAY[id] FROM node WHERE kind = 0
    UNION ALL SELECT root, b, path || b FROM t JOIN edge ON a = n WHERE a < b)"""
WALKS = """WITH RECURSIVE w(start, n, depth) AS (
    SELECT id, id, 0 FROM node WHERE kind = 0
    UNION ALL SELECT start, b, depth + 1 FROM w JOIN edge ON a = n WHERE depth < 4)
    CYCLE n SET looped USING path"""
DISTANCES = """WITH RECURSIVE p(n, d) AS (
    SELECT id, 0 FROM node WHERE kind = 0 UNION SELECT b, d + w FROM p JOIN edge ON a = n)"""

# These are sliced if their step's inputs can be broadcast, and otherwise partitioned.
SLICED = {
    "closure": f"{CLOSURE} SELECT a, b FROM t",
    "closure_counts": f"{CLOSURE} SELECT a, count(*), min(b) FROM t GROUP BY a",
    "closure_reversed": f"{CLOSURE} SELECT b, count(*) FROM t GROUP BY b HAVING count(*) > 1",
    "closure_twice": f"{CLOSURE} SELECT x.a FROM t x JOIN t y ON x.a = y.b AND x.b = y.a",
    "paths": f"{FOREST} SELECT root, n, path FROM t",
    "cycle": f"{WALKS} SELECT start, n, looped, path::text FROM w",
    "all_distances": """WITH RECURSIVE p(s, n, d) AS (
        SELECT a, b, w FROM edge UNION SELECT s, b, d + w FROM p JOIN edge ON a = n)
        SELECT s, n, min(d) FROM p GROUP BY s, n""",
}

PARTITIONED = {
    "search": f"{SEARCH.format('')} TABLE r",
    "search_two_joins": f"{SEARCH.format('JOIN node ON id = b AND kind <> 1')} TABLE r",
    "search_blocked": SEARCH.format("WHERE NOT EXISTS (SELECT FROM node WHERE id = b AND kind = 1)")
    + " SELECT kind, count(*) FROM r LEFT JOIN node ON id = n GROUP BY kind",
    "distances": f"{DISTANCES} SELECT n, min(d) FROM p GROUP BY n",
    "widest": """WITH RECURSIVE p(n, d) AS (
        SELECT id, 99 FROM node WHERE kind = 0
        UNION SELECT b, least(d, w) FROM p JOIN edge ON a = n)
        SELECT n, max(d) FROM p GROUP BY n""",
    "routes": """WITH RECURSIVE p(n, d, route) AS (
        SELECT id, 0, ARRAY[id] FROM node WHERE kind = 0
        UNION ALL SELECT b, d + w, route || b FROM p JOIN edge ON a = n WHERE b <> ALL (route))
        SELECT DISTINCT ON (n) * FROM p ORDER BY n, d, route""",
    "roll_up": """WITH RECURSIVE need(n, qty) AS (
        SELECT id, 1::bigint FROM node WHERE kind = 0
        UNION ALL SELECT b, qty * w FROM need JOIN edge ON a = n AND a < b)
        SELECT n, sum(qty), count(*) FROM need GROUP BY n""",
    "mutual": """WITH RECURSIVE
        even(n) AS (SELECT id FROM node WHERE kind = 0 UNION SELECT b FROM odd JOIN edge ON a = n),
        odd(n) AS (SELECT b FROM even JOIN edge ON a = n)
        SELECT n, true FROM even UNION ALL SELECT n, false FROM odd""",
    "one_way_labels": labels("SELECT id, id FROM node", "label FROM c JOIN edge ON a = n"),
    # Symmetric, though the rules do not show it.
    "either_end": """WITH RECURSIVE c(n, label) AS (
        SELECT id, id FROM node
        UNION SELECT CASE WHEN a = n THEN b ELSE a END, label FROM c JOIN edge ON n IN (a, b))
        SELECT n, min(label) FROM c GROUP BY n""",
}

CONTRACTED = {
    "components": labels(),
    "greatest": labels(best="max"),
    "some_seeds": labels("SELECT id, nullif(kind, 2) FROM node WHERE kind <> 1"),
    "absorbing": labels("SELECT id, id FROM node", "least(label, b) FROM c JOIN link ON a = n"),
    "pruning": labels(step="label FROM c JOIN link ON a = n WHERE label < b"),
    "pruning_some": labels(
        "SELECT id, id FROM node WHERE kind = 0", "label FROM c JOIN link ON a = n WHERE label < b"
    ),
    "shared_value": """WITH RECURSIVE c(n, label) AS (
        SELECT a, a FROM edge
        UNION SELECT y.a, label FROM c JOIN edge x ON x.a = n JOIN edge y ON y.b = x.b)
        SELECT min_label, count(*) FROM (SELECT n, min(label) min_label FROM c GROUP BY n) x
        GROUP BY min_label""",
}

# With no recursion. Those with ORDER BY must keep it.
PLAIN = {
    "totals": "SELECT count(*), count(DISTINCT a), sum(w), round(avg(w), 6), max(b) FROM edge",
    "groups": "SELECT a, sum(w) FILTER (WHERE w > 2), array_agg(b ORDER BY b) FROM edge GROUP BY a",
    "outer": "SELECT id, b, w FROM node FULL JOIN edge ON a = id AND w > kind",
    "not_in": "SELECT id FROM node WHERE id NOT IN (SELECT b FROM edge WHERE w > 2)",
    "scalar": "SELECT a, b FROM edge WHERE w > (SELECT avg(kind) FROM node)",
    "correlated": "SELECT id, (SELECT count(*) FROM edge WHERE a = id) FROM node",
    "except": "SELECT a FROM edge EXCEPT ALL SELECT id FROM node",
    "window": "SELECT a, b, rank() OVER (PARTITION BY a ORDER BY w) FROM edge",
    "sorted": "SELECT a, b, w FROM edge ORDER BY b DESC NULLS LAST, w, a NULLS FIRST",
    "sorted_first": "SELECT a, b FROM edge ORDER BY w, a, b OFFSET 2 LIMIT 5",
    "latest": "SELECT DISTINCT ON (a) a, b FROM (SELECT * FROM edge ORDER BY b DESC) e ORDER BY a",
    "ties_below": """SELECT a, b, w, row_number() OVER (PARTITION BY a ORDER BY w)
        FROM (SELECT * FROM edge ORDER BY b) e""",
    "ties_in_call": "SELECT a, array_agg(b ORDER BY w) FROM (TABLE edge ORDER BY b) e GROUP BY a",
    "sorted_below": """SELECT a, string_agg(b::text, '/') FROM (SELECT * FROM edge ORDER BY b) e
        GROUP BY a""",
}


def tables(seed, nodes=40, edges=50):
    """By seed, the keys are numbers or texts, there are NULLs or none, and a table may be empty."""
    chance = random.Random(seed)
    key_type = pyarrow.string() if seed % 2 else pyarrow.int64()
    nulls = 0.05 if seed % 4 > 1 else 0

    def key(number):
        if chance.random() < nulls:
            return None
        return f"é{number}" if seed % 2 else number * 1_000_003 - 7

    def node():
        return key(0 if chance.random() < 0.1 else chance.randrange(nodes))  # Node 0 is a hub.

    def table(rows, **types):
        schema = pyarrow.schema(types.items())
        return pyarrow.Table.from_pylist([dict(zip(types, row)) for row in rows], schema)

    edge = [(node(), node(), chance.randint(1, 5)) for _ in range(0 if seed % 7 == 5 else edges)]
    kinds = [(key(n), chance.randrange(4)) for n in range(0 if seed % 7 == 6 else nodes)]
    return {
        "edge": table(edge, a=key_type, b=key_type, w=pyarrow.int32()),
        "node": table(kinds, id=key_type, kind=pyarrow.int32()),
    }


def comparable(name, rows):
    rows = [tuple(row) for row in rows]
    return rows if name in ("sorted", "sorted_first") else sorted(rows, key=repr)
