"""Random searches for the best route, in and near the shapes that keep one row per key.

The recursion `r` has a node `n`, a cost `d` and some payloads, and may have the start `s` and a
count of `legs`. Of tied routes any is right, so a query does not show the one that it picked. It
shows whether the picked row is in `every_route`, a copy of the recursion that lists all routes.
"""

from fragment import Sql, listed, optional, sql
from graphs import Graph
from steps import ending_premise
from walks import PATH_GUARDS

# The first and the next value of each payload.
PAYLOADS = {
    "path": ("ARRAY[o.n]", "r.path || e.b"),
    "route": ("concat('/', o.n, '/')", "r.route || e.b || '/'"),
    "previous": ("nullif(o.n, o.n)", "e.a"),
    "edges": ("ARRAY[]::text[]", "r.edges || concat(e.a, '>', e.b, ':', e.w)"),
}
COSTS = [*["r.d + e.w"] * 10, "e.w + r.d", "r.d - e.w", "greatest(r.d, e.w)", "least(r.d, e.w)"]
# Gives all equal values of a type one spelling.
CANONICAL = {"numeric": "trim_scale({})", "float8": "({} + 0)", "interval": "justify_interval({})"}


class Routes:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.dice = dice = graph.dice
        zero = f"'0'::{graph.schema.weight}"
        cost = (dice.pick(zero, zero, "o.w"), dice.pick(*COSTS))
        self.columns = {"n": ("o.n", "e.b"), "d": cost}
        self.conditions: list[str] = []
        self.has_cycle_clause = False
        if dice.chance(0.3):
            self.columns["s"] = ("o.n", "r.s")
        if dice.chance(0.35):
            self.columns["legs"] = ("0", "r.legs + 1")
        self.payload = dice.pick("path", *PAYLOADS)
        self.columns[self.payload] = PAYLOADS[self.payload]
        self.add_conditions()
        self.union = "UNION ALL" if dice.chance(0.85) else "UNION"

    def add_conditions(self) -> None:
        dice = self.dice
        is_bounded = "legs" in self.columns and dice.chance(0.75)
        if is_bounded:
            self.conditions.append(f"r.legs {dice.pick('<', '<', '<=', '<>')} {dice.pick(1, 2, 3)}")
        if dice.chance(1 if self.graph.has_cycles and not is_bounded else 0.5):
            self.add_guard()
        if dice.chance(0.15):
            bound = f"r.d < ({self.graph.weight()})::{self.graph.schema.weight}"
            self.conditions.append(dice.pick("e.w >= '0'", "e.w IS NOT NULL", bound))

    def add_guard(self) -> None:
        dice = self.dice
        if dice.chance(0.25):
            self.has_cycle_clause = True
        elif self.payload == "route" and dice.chance(0.3):
            self.conditions.append("r.route NOT LIKE '%/' || e.b || '/%'")
        else:
            self.columns["path"] = PAYLOADS["path"]
            self.conditions.append(dice.pick(*PATH_GUARDS[:2], *PATH_GUARDS).format(node="e.b"))
            if dice.chance(0.1):
                self.conditions.append(f"cardinality(r.path) < {dice.pick(2, 3, 4)}")

    def definition(self, name: str) -> Sql:
        schema = self.graph.schema
        starts, steps = zip(*self.columns.values())
        return sql(
            f"{name}({listed(self.columns)}) AS (SELECT {listed(starts)} FROM {schema.origins} o",
            f" {self.union} SELECT {listed(steps)} FROM {name} r JOIN {schema.arcs} e ON e.a = r.n",
            *(f" AND {condition}" for condition in self.conditions),
            ") CYCLE n SET looped USING trail" if self.has_cycle_clause else ")",
        )

    def shown(self, column: str) -> str:
        schema = self.graph.schema
        kind = {"n": schema.node, "s": schema.node, "d": schema.weight}.get(column, "")
        return f"{CANONICAL.get(kind, '{}').format(column)} AS {column}"

    def near_miss_filter(self) -> str:
        node = f"({self.graph.node()})::{self.graph.schema.node}"
        filters = {
            "d": [f"d > ({self.graph.weight()})::{self.graph.schema.weight}"],
            "path": [f"{node} = ANY (path)", f"{node} <> ALL (path)", "cardinality(path) > 2"],
            "route": ["length(route) > 5"],
            "previous": [f"previous <> {node}"],
            "edges": ["cardinality(edges) <> 1"],
            "legs": ["legs >= 2", "legs = 2", "legs <= 1"],
        }
        return self.dice.pick(*(each for name in self.columns for each in filters.get(name, [])))

    def rows(self, has_destination: bool) -> Sql:
        dice, graph = self.dice, self.graph
        conditions = []
        if has_destination:
            conditions.append(f"n = {dice.pick(graph.node(), graph.nodes[1], graph.nodes[-1])}")
        if "s" in self.columns and dice.chance(0.4):
            conditions.append(f"s = {graph.nodes[0]}")
        if self.has_cycle_clause and dice.chance(0.8):
            conditions.append("NOT looped")
        if dice.chance(0.12):
            conditions.append(self.near_miss_filter())
        where: Sql = optional(" WHERE ", listed(conditions, " AND ")) if conditions else ""
        return sql(" FROM r", where)

    def tie_breakers(self) -> list[str]:
        """Columns to order by after the cost. A payload of numeric nodes has several spellings."""
        if "legs" in self.columns and self.dice.chance(0.25):
            return ["legs"]
        is_plain = self.graph.schema.node != "numeric"
        return [self.payload] if is_plain and self.dice.chance(0.1) else []

    def best_rows(self) -> tuple[Sql, list[str]]:
        """A query for the best rows, and those of its columns that have one right value."""
        dice = self.dice
        direction = dice.pick(*[""] * 9, " DESC", " DESC NULLS LAST", " NULLS FIRST")
        ties = self.tie_breakers()
        order, columns = listed([f"d{direction}", *ties]), listed(self.columns)
        if dice.chance(0.3):
            limit = dice.pick(*["1"] * 8, "2", "1 OFFSET 1")
            rows = self.rows(has_destination=dice.chance(0.9))
            return sql(f"SELECT {columns}", rows, f" ORDER BY {order} LIMIT {limit}"), ["d", *ties]
        chances = {"s": 0.8, "legs": 0.2}
        keys = ["n", *(key for key in chances if key in self.columns and dice.chance(chances[key]))]
        rows = self.rows(has_destination=dice.chance(0.25))
        determined = list(dict.fromkeys([*keys, "d", *ties]))
        if dice.chance(0.5):
            selection = f"SELECT DISTINCT ON ({listed(keys)}) {columns}"
            return sql(selection, rows, f" ORDER BY {listed(keys)}, {order}"), determined
        function = dice.pick(*["row_number"] * 6, "rank")
        place = f"{function}() OVER (PARTITION BY {listed(keys)} ORDER BY {order})"
        wanted = dice.pick(*["= 1"] * 6, "<= 1", "= 2", "<= 2")
        selection = f"SELECT {columns} FROM (SELECT {columns}, {place} AS place"
        return sql(selection, rows, f") ranked WHERE place {wanted}"), determined

    def reading(self) -> tuple[Sql, Sql]:
        """A premise, and the query that it is about."""
        best, determined = self.best_rows()
        same = [f"v.{name} IS NOT DISTINCT FROM best.{name}" for name in self.columns]
        is_real = optional(
            ", EXISTS (WITH RECURSIVE ",
            self.definition("every_route"),
            f" SELECT FROM every_route v WHERE {listed(same, ' AND ')}) AS is_real",
        )
        recursion = sql("WITH RECURSIVE ", self.definition("r"))
        values = listed(map(self.shown, determined))
        query = sql(recursion, " SELECT ", values, is_real, " FROM (", best, ") best")
        return ending_premise(recursion), query
