"""Random graphs with awkward weights: their tables, their rows and changes to them."""

from dataclasses import dataclass

from fragment import Sql, listed, some_of, sql
from scalars import Scalars

NODES = {
    "int": ["1", "2", "3", "4", "5"],
    "bigint": ["-9000000000000000000", "0", "7", "4294967296", "9000000000000000000"],
    "varchar": ["'a'", "'a '", "'b'", "'b '", "'c'"],
    "numeric": ["1", "2.0", "2.00", "3", "'NaN'"],
}

# The weights of one graph come from one of these lists. They are few, so that they often meet.
PALETTES = {
    "int": [
        ["0", "1", "2", "5"],
        ["-2", "-1", "0", "1", "3"],
        ["-2000000000", "-1100000000", "1100000000", "1200000000"],
    ],
    "numeric": [
        ["0", "0.4", "1", "2.5"],
        ["-1.5", "-0.4", "0", "0.5"],
        ["1", "1.0", "1.00", "0", "0.0"],
        ["0", "1", "3", "'Infinity'", "'-Infinity'", "'NaN'"],
    ],
    "float8": [
        ["0", "0.1", "0.5", "2.5", "1e17"],
        ["0", "'-0'", "1", "-1"],
        ["0", "1", "3", "'Infinity'"],
        ["-1", "2", "'Infinity'", "'-Infinity'", "'NaN'"],
    ],
    "interval": [
        ["'1 mon'", "'30 days'", "'0'"],
        ["'1 day'", "'24 hours'", "'-1 day'", "'1 mon -30 days'"],
    ],
}

# Labels are mostly equal to each other, and all spelled differently.
LABELS = {
    "numeric": ["1", "1.0", "1.00"],
    "float8": ["0", "'-0'", "1"],
    "interval": ["'1 mon'", "'30 days'", "'720 hours'"],
    "bpchar": ["'a'", "'a '", "'b'"],
}

# A large graph has four layers of this many nodes. Its rounds are shared between threads.
LAYER = 10_000


@dataclass(frozen=True)
class Schema:
    """A table of arcs and one of origins, with the types of their nodes, weights and labels."""

    arcs: str
    origins: str
    node: str
    weight: str
    label: str

    def definitions(self) -> dict[str, str]:
        node, weight, label = self.node, self.weight, self.label
        arc = f"a {node}, b {node}, w {weight}, v {weight}, p {label}"
        return {
            self.arcs: f"CREATE TABLE {self.arcs} ({arc});",
            self.origins: f"CREATE TABLE {self.origins} (n {node}, w {weight}, p {label});",
        }


class Graph:
    """The values that fill a schema for one trial."""

    is_large = False

    def __init__(
        self,
        dice: Scalars,
        schema: Schema,
        palettes: dict[str, list[list[str]]] = PALETTES,
        most_arcs: int = 7,
    ) -> None:
        self.dice = dice
        self.schema = schema
        self.most_arcs = most_arcs
        self.nodes = NODES[schema.node][: dice.pick(2, 3, 4, 4, 5)]
        self.weights = dice.pick(*palettes[schema.weight])
        self.nulls = dice.pick(0, 0, 0.15, 0.5)
        self.has_cycles = dice.chance(0.6)

    def node(self) -> str:
        return self.dice.pick(*self.nodes)

    def weight(self, nulls: float = 0) -> str:
        return "NULL" if self.dice.chance(nulls) else self.dice.pick(*self.weights)

    def label(self) -> str:
        return self.dice.pick(*LABELS[self.schema.label])

    def arc(self) -> str:
        """Most arcs lead to the next node, which makes for long paths and parallel arcs."""
        start = self.dice.random.randrange(len(self.nodes) - 1)
        ends = [
            self.nodes[start],
            self.dice.pick(*[self.nodes[start + 1]] * 4, *self.nodes[start + 1 :]),
        ]
        if self.has_cycles and self.dice.chance(0.4):
            ends = self.dice.pick(ends[::-1], ends[::-1], [self.node(), self.node()])
        if self.dice.chance(self.nulls / 8):
            ends[self.dice.pick(0, 1)] = "NULL"
        return f"({listed([*ends, self.weight(self.nulls), self.weight(0.5), self.label()])})"

    def origin(self) -> str:
        node = self.dice.pick(self.nodes[0], self.node())
        return f"({node}, {self.weight(self.nulls)}, {self.label()})"

    def filling(self) -> Sql:
        arcs: list[Sql] = [self.arc() for _ in range(self.dice.random.randint(3, self.most_arcs))]
        origins: list[Sql] = [self.origin() for _ in range(self.dice.pick(1, 1, 2, 3))]
        return sql(
            f"INSERT INTO {self.schema.arcs} VALUES ",
            some_of(arcs),
            f"; INSERT INTO {self.schema.origins} VALUES ",
            some_of(origins),
        )

    def change(self) -> str:
        if self.dice.chance(0.5):
            table, row, node = self.schema.arcs, self.arc(), self.dice.pick("a", "b")
        else:
            table, row, node = self.schema.origins, self.origin(), "n"
        assignment = self.dice.pick(f"p = {self.label()}", f"{node} = {self.node()}")
        where = self.dice.pick(f"{node} = {self.node()}", self.other_rows())
        return self.dice.pick(
            f"INSERT INTO {table} VALUES {row}",
            f"DELETE FROM {table} WHERE {where}",
            f"UPDATE {table} SET w = {self.weight(self.nulls)} WHERE {where}",
            f"UPDATE {table} SET {assignment} WHERE {where}",
        )

    def other_rows(self) -> str:
        """A condition that may tell equal values apart."""
        weight = f"concat(({self.weight()})::{self.schema.weight})"
        label = f"concat({self.label()}::{self.schema.label})"
        return self.dice.pick("true", f"concat(w) = {weight}", f"concat(p) = {label}")


class LargeGraph(Graph):
    """Has no cycles and one spelling of each value, so that its queries need no premise."""

    is_large = True

    def __init__(self, dice: Scalars) -> None:
        super().__init__(dice, Schema("arcs", "origins", "bigint", "int", "numeric"))
        self.spacing = dice.pick(1, 1, 1_000_003)
        self.nodes = [str((layer * LAYER + 1) * self.spacing) for layer in range(4)]
        self.weights = dice.pick(["0", "1", "2", "5"], ["-2", "-1", "0", "1", "3"])
        self.has_cycles = False

    def label(self) -> str:
        return "1"

    def change(self) -> str:
        table, node = self.dice.pick((self.schema.arcs, "b"), (self.schema.origins, "n"))
        where = f"{node} % {self.dice.pick(11, 101, 5003)} = 1"
        return self.dice.pick(
            f"INSERT INTO {table} SELECT * FROM {table} WHERE {where}",
            f"DELETE FROM {table} WHERE {where}",
            f"UPDATE {table} SET w = {self.weight(self.nulls)} WHERE {where}",
        )

    def definitions(self) -> dict[str, str]:
        """The statements that create and fill each table."""

        def node(layer: str, choices: int) -> str:
            factor = self.dice.pick(7919, 104729, 1299709)
            return f"(({layer}) * {LAYER} + g * {factor} % {choices}) * {self.spacing}"

        def weight() -> str:
            return f"(ARRAY[{listed(self.weight(self.nulls) for _ in range(7))}])[g % 7 + 1]"

        arc = [node("g % 3", LAYER), node("g % 3 + 1", 7001), weight(), weight(), "1"]
        rows = {
            self.schema.arcs: (arc, 4 * LAYER),
            self.schema.origins: ([node("0", LAYER), weight(), "1"], LAYER),
        }
        created = self.schema.definitions()
        return {
            table: f"{created[table]} INSERT INTO {table} SELECT {listed(values)}"
            f" FROM generate_series(1::bigint, {count}) g;"
            for table, (values, count) in rows.items()
        }


def random_schema(dice: Scalars, number: int) -> Schema:
    node = dice.pick("int", "int", "int", *NODES)
    weight = dice.pick("int", "int", "numeric", "float8", *PALETTES)
    return Schema(f"arcs{number}", f"origins{number}", node, weight, dice.pick(*LABELS))
