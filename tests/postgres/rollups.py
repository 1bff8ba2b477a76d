"""Random sums and counts over a bill of materials, in and near the shapes that merge rows.

The recursion `r` has a part `n` and a quantity `q`, and may have the assembly `s` that it started
from, a `depth` and a second quantity `c`.
"""

from fragment import Sql, listed, optional, some_of, sql
from graphs import Graph, Schema
from scalars import Scalars
from steps import ending_premise

# In those near overflow, a few ways to one part add up to more than the type holds.
FACTORS = {
    "int": [
        ["1", "2", "3"],
        ["-2", "-1", "0", "1", "3"],
        ["1", "1", "1", "1", "-1", "0", "2000000000"],
    ],
    "bigint": [
        ["-3", "1", "2", "50000"],
        ["1", "1", "1", "1", "-1", "0", "9000000000000000000"],
    ],
    "numeric": [
        ["1", "1.0", "2.50", "0.125", "3"],
        ["-1.5", "-1", "0", "0.00", "1", "1.50"],
        ["1e19", "0.0000000001", "-1", "99999999999999999999.9"],
        ["0", "1", "-1", "2.5", "'Infinity'", "'-Infinity'", "'NaN'"],
    ],
    # Sums of their products are exact, and so the same in any order.
    "float8": [["0.5", "2", "-1", "0.25", "0", "3"]],
}
SCHEMAS = [Schema(f"uses_{kind}", f"orders_{kind}", "int", kind, "numeric") for kind in FACTORS]

# In these, {q} is the last quantity.
LINEAR_STEPS = [
    *["{q} * e.w"] * 5,
    *["{q} + e.w"] * 2,
    "e.w * {q}",
    "{q} - e.w",
    "e.w - {q}",
    "-{q}",
    "{q}",
    "{q} * e.w + e.v",
    "({q} + 1) * e.w",
    "{q} * coalesce(e.v, 1)",
    "CASE WHEN e.v IS NULL THEN {q} ELSE {q} * e.w END",
]
OTHER_STEPS = ["abs({q} * e.w)", "coalesce({q}, 1) * e.w", "greatest({q}, e.w)", "{q} * e.w / 2"]
ROUNDING_STEPS = ["round({q} * e.w, 1)", "({q} * e.w)::numeric(60, 1)::numeric", "{q} * {q}"]


def bill_of_materials(dice: Scalars) -> Graph:
    """A graph with enough arcs for many ways to a part. Only a change can give it a cycle."""
    schema = dice.pick(*SCHEMAS, *SCHEMAS[:3], SCHEMAS[2])
    graph = Graph(dice, schema, FACTORS, most_arcs=11)
    graph.has_cycles = False
    return graph


class Rollups:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.dice = dice = graph.dice
        self.columns = {"n": ("o.n", "e.b"), "q": self.quantity("r.q")}
        if dice.chance(0.3):
            self.columns["s"] = ("o.n", "r.s")
        if dice.chance(0.3):
            self.columns["depth"] = ("0", "r.depth + 1")
        if dice.chance(0.2):
            self.columns["c"] = dice.pick(self.quantity("r.c"), ("o.w", "r.c + r.q * e.w"))
        self.conditions = []
        if "depth" in self.columns and dice.chance(0.5):
            self.conditions.append(f"r.depth < {dice.pick(1, 2, 3)}")
        if dice.chance(0.2):
            self.conditions.append(dice.pick("e.w > 0", "e.b <> 3", "r.q < 3", "r.q IS NOT NULL"))

    def quantity(self, last: str) -> tuple[str, str]:
        """The first and the next value of a summed column."""
        kind = self.graph.schema.weight
        near_misses = OTHER_STEPS + (ROUNDING_STEPS if kind == "numeric" else [])
        step = self.dice.pick(*(near_misses if self.dice.chance(0.12) else LINEAR_STEPS))
        return self.dice.pick("o.w", f"1::{kind}"), step.format(q=last)

    def definition(self) -> Sql:
        schema = self.graph.schema
        starts, steps = zip(*self.columns.values())
        return sql(
            f"WITH RECURSIVE r({listed(self.columns)}) AS (SELECT {listed(starts)}",
            f" FROM {schema.origins} o UNION ALL SELECT {listed(steps)}",
            f" FROM r JOIN {schema.arcs} e ON e.a = r.n",
            *(optional(" AND ", condition) for condition in self.conditions),
            ")",
        )

    def aggregate(self, has_price: bool) -> str:
        dice, kind = self.dice, self.graph.schema.weight
        column = dice.pick("q", "c") if "c" in self.columns else "q"
        near_misses = [
            "count(DISTINCT {})",
            "sum(abs({}))",
            "sum({} / 2)",
            "sum(q) FILTER (WHERE {} > 1)",
        ]
        sums = [*["sum({})"] * 6, "count(*)", "count(*)", "count({})", "sum(-{})", "sum({} + 1)"]
        sums += ["sum({}) FILTER (WHERE n > 2)", "sum(n)", "max(n)"]
        if has_price:
            sums += ["sum({} * price.w)"] * 6
        if kind != "float8":
            near_misses += ["avg({})", "sum(round({}, 1))", "trim_scale(max({})::numeric)"]
            sums += ["sum({} * 1.50)"]
        return dice.pick(*(near_misses if dice.chance(0.08) else sums)).format(column)

    def reading(self) -> tuple[Sql, Sql]:
        """A premise, and the query that it is about."""
        dice, arcs = self.dice, self.graph.schema.arcs
        keys = [name for name in ["n", "s", "depth"] if name in self.columns and dice.chance(0.7)]
        has_price = dice.chance(0.2)
        join = f" {dice.pick('JOIN', 'LEFT JOIN')} {arcs} price ON price.b = n" if has_price else ""
        calls: list[Sql] = [f"{self.aggregate(has_price)} AS c{n}" for n in range(dice.pick(1, 2))]
        condition = dice.pick(
            f"n = {self.graph.node()}",
            f"{'s' if 's' in self.columns else 'n'} = 1",
            f"NOT EXISTS (SELECT FROM {arcs} WHERE a = n)",
            "q > 1",
        )
        recursion = self.definition()
        query = sql(
            recursion,
            " SELECT ",
            listed([*keys, some_of(calls)]),
            f" FROM r{join}",
            optional(" WHERE ", condition) if dice.chance(0.3) else "",
            f" GROUP BY {listed(keys)}" if keys else "",
        )
        return ending_premise(recursion), query
