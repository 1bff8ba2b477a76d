"""Random recursions that walk a graph, in and near the shapes that the rewrites look for.

The recursion is `r`. It has a node `n` and a measure `d`, and may have the start `s`, a label `p`,
a count of `hops` and a `path`. Nothing here makes sure that it ends: a premise finds that out.
"""

from fragment import Sql, listed, optional, sql
from graphs import Graph

# In these, {m} is a measure that holds the last one, and {x} is a weight.
MEASURES = [
    *["({m} + {x})"] * 3,
    "({x} + {m})",
    "({m} - {x})",
    "({x} - {m})",
    "least({m}, {x})",
    "greatest({m}, {x})",
    "coalesce({m}, {x})",
    "coalesce(e.v, {m})",
    "coalesce(e.v, {m} + {x})",
    "CASE WHEN e.v IS NULL THEN {m} ELSE {x} END",
]
FRACTION_MEASURES = ["round({m})", "ceil({m})", "floor({m})", "({m} * e.w)", "({m} * e.w)"]
MEASURES_BY_TYPE = {
    "int": ["({m} * e.w)", "({m} / 2)", "abs({m})", "({m} % 3)", "({m} * 0.6)::int"],
    "numeric": [*FRACTION_MEASURES, "round({m}, 1)", "({m})::float8::numeric"],
    "float8": [*FRACTION_MEASURES, "({m} * 2)", "({m})::real::float8"],
    "interval": ["({m} * 2)", "justify_days({m})"],
}

# Each says that {node} is not on the path.
PATH_GUARDS = [
    "{node} <> ALL (r.path)",
    "NOT {node} = ANY (r.path)",
    "NOT r.path @> ARRAY[{node}]",
    "array_position(r.path, {node}) IS NULL",
]
# The types that a node can be compared as, other than its own.
NODE_CASTS = {
    "int": ["bigint", "numeric"],
    "bigint": ["numeric", "float8"],
    "varchar": ["bpchar", "text"],
    "numeric": ["float8"],
}


def filled(form: str, measure: Sql, weight: str) -> Sql:
    before, after = form.replace("{x}", weight).split("{m}")
    return sql(before, measure, after, simpler=[measure])


class Walk:
    def __init__(self, graph: Graph, is_endless: bool = False) -> None:
        self.graph = graph
        self.dice = dice = graph.dice
        schema = graph.schema
        self.is_recursive = is_endless or dice.chance(0.92)
        # Most rewrites give up at the first oddity, so many walks have none.
        self.is_textbook = dice.chance(0.4)
        self.counts_depth = False
        self.union = (
            dice.pick("UNION", "UNION", "UNION ALL")
            if graph.has_cycles
            else dice.pick("UNION", "UNION ALL")
        )
        self.source, node, weight, label = self.origins()
        self.types = {"n": schema.node, "d": schema.weight}  # Of the columns that readers use.
        self.start: dict[str, Sql] = {"n": node, "d": weight}
        self.step: dict[str, Sql] = {"n": "e.b", "d": self.measure()}
        self.conditions: list[Sql] = []  # Each starts with AND.
        self.clause = ""
        if dice.chance(0.7 if self.is_textbook else 0.4):
            self.add_column("s", schema.node, "o.a" if node == "o.b" else node, "r.s")
        if not self.is_textbook and dice.chance(0.4):
            self.add_column("p", schema.label, label, dice.pick("r.p", "e.p", "e.p"))
        if is_endless:
            self.step["d"] = "e.w"  # It must not overflow.
            self.add_column("hops", "int", "0", "r.hops + 1")
        elif not self.is_textbook:
            self.add_conditions()

    def add_column(self, name: str, kind: str, start: Sql, step: Sql) -> None:
        self.types[name], self.start[name], self.step[name] = kind, start, step

    def add_condition(self, condition: str) -> None:
        self.conditions.append(optional(" AND ", condition))

    def constant(self) -> str:
        """A value to set beside the measure."""
        if self.counts_depth:
            return self.dice.pick("1", "2", "3")
        return f"({self.graph.weight()})::{self.graph.schema.weight}"

    def origins(self) -> tuple[str, str, str, str]:
        """The FROM clause of the first rows, and their node, measure and label."""
        graph, schema = self.graph, self.graph.schema
        zero, null = f"'0'::{schema.weight}", f"NULL::{schema.weight}"
        weight = self.dice.pick(*["o.w"] * 6, *[self.constant(), zero] * 2, null)
        if self.dice.chance(0.1) and not graph.is_large:
            label = f"{graph.label()}::{schema.label}"
            return "", f"({graph.nodes[0]})::{schema.node}", self.constant(), label
        if self.dice.chance(0.15) or not self.is_recursive:
            return f" FROM {schema.arcs} o", self.dice.pick("o.a", "o.b"), weight, "o.p"
        return f" FROM {schema.origins} o", "o.n", weight, "o.p"

    def measure(self) -> Sql:
        measure: Sql = "r.d"
        if self.is_textbook and self.dice.chance(0.5):
            return filled("({m} + {x})", measure, "e.w")
        for _ in range(self.dice.pick(0, 1, 1, 1, 1, 1, 2, 2, 2, 3)):
            forms = self.dice.pick(MEASURES, MEASURES, MEASURES_BY_TYPE[self.graph.schema.weight])
            weight = self.dice.pick("e.w", "e.w", "e.w", "e.w", self.constant())
            measure = filled(self.dice.pick(*forms), measure, weight)
        return measure

    def add_conditions(self) -> None:
        dice, graph = self.dice, self.graph
        bound = dice.random.random()
        if bound < 0.1:
            self.add_column("hops", "int", "0", "r.hops + 1")
            self.add_condition(f"r.hops < {dice.pick(1, 2, 3)}")
        elif bound < (0.5 if graph.schema.node == "varchar" else 0.2):
            self.add_path()
        if dice.chance(0.7 if "* e.w" in str(self.step["d"]) else 0.08):
            self.add_condition("e.w >= '0'")
        if dice.chance(0.15):
            self.add_condition(
                dice.pick(
                    f"r.d {dice.pick('<', '<=', '>', '<>')} {self.constant()}",
                    f"e.b <> {graph.node()}",
                    "e.a < e.b",
                    "r.d IS NOT NULL",
                )
            )

    def add_path(self) -> None:
        dice = self.dice
        self.union = "UNION ALL"
        if dice.chance(0.4):  # A depth is the only measure that lets a path be dropped.
            self.counts_depth = True
            self.add_column("d", "int", "0", "r.d + 1")
        if self.is_recursive and dice.chance(0.25):
            self.clause = " CYCLE n SET looped USING path"
            return
        self.start["path"] = sql("ARRAY[", self.start["n"], "]")
        self.step["path"] = dice.pick("r.path || e.b", "e.b || r.path", "r.path || ARRAY[e.b]")
        if dice.chance(0.4):
            node = f"e.b::{dice.pick(*NODE_CASTS[self.graph.schema.node])}"
            self.add_condition(dice.pick(*PATH_GUARDS[:2]).format(node=node))
        else:
            self.add_condition(dice.pick(*PATH_GUARDS).format(node="e.b"))

    def definition(self, keeps_spellings: bool = False) -> Sql:
        """The WITH clause. A further column can keep UNION from merging spellings."""
        start, step = dict(self.start), dict(self.step)
        if keeps_spellings:
            for values in (start, step):
                values["spelling"] = sql("ROW(", listed(values.values()), ")::text")
        head = sql(
            f"WITH RECURSIVE r({listed(start)}) AS (SELECT ", listed(start.values()), self.source
        )
        if not self.is_recursive:
            return sql(head, ")")
        return sql(
            head,
            f" {self.union} SELECT ",
            listed(step.values()),
            f" FROM r JOIN {self.graph.schema.arcs} e ON e.a = r.n",
            *self.conditions,
            ")",
            self.clause,
        )
