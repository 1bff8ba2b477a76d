"""Pairs of tables that are large enough to be read through an index, and changes to them.

Both tables of a pair have these columns. All but `id` may be NULL.

    id        unique, so that it can break ties
    g, link   small integers, which also form a graph
    x, y      of the pair's own type
    tags      an array of that type
    name      text with shared prefixes
    amount    numerics of mixed scale
    share     floats whose sums are exact
"""

from dataclasses import dataclass

from fragment import Sql, listed, optional, sql
from scalars import Scalars, sql_name
from vocabulary import CANONICAL, LITERALS

INNER_ROWS = 36
OUTER_ROWS = 12

KEYS = {kind: LITERALS[kind] for kind in ["huge", "decimal", "float", "span", "padded", "date"]} | {
    "int": [*map(str, range(-2, 9)), "2147483647", "(-2147483648)"],
    # The first eight bytes of some are the same, as a sort key's prefix would be.
    "text": [*LITERALS["text"], "'a '", "'abcdefgh'", "'abcdefghi'", "'abcdefghj'"],
}
# Constants of other types that a key can be compared with.
FOREIGN_BOUNDS = {
    "int": ["2.5", "(-0.5)", "4294967296", "(-4294967296)", "'NaN'::numeric", "3.5::float8"],
    "huge": ["1", "0.5", "1e19", "(-1e19)", "9223372036854775807::float8"],
    "decimal": ["1", "2.5::float8", "'NaN'::float8"],
    "float": ["0", "2.50", "1::real"],
    "date": ["timestamp '2024-01-31 12:00'", "timestamp '2024-02-29'"],
    "padded": ["'a '::text", "'a '::varchar"],
}
NAMES = ["", "a", "A", "a/", "a/b", "a/b/c", "a0", "ab", "a%", "a_b", "a\\b", "b", "é", "éa", "ê"]
AMOUNTS = ["0", "1", "1.0", "2.50", "-0.125", "-3", "1e20"]
SHARES = ["0", "'-0'", "0.5", "-0.25", "3", "1099511627776", "-1099511627776"]
NOT_FINITE = ["'NaN'", "'Infinity'", "'-Infinity'"]
INDEXES = ["x", "x DESC", "x NULLS FIRST", "x, y", "x, id", "x DESC, id DESC", "g, x", "name", "y"]


@dataclass(frozen=True)
class Entries:
    dice: Scalars
    inner: str
    outer: str
    kind: str  # Of `x` and `y`, as the vocabulary names it.

    def key(self, nulls: float = 0.1) -> str:
        value = "NULL" if self.dice.chance(nulls) else self.dice.pick(*KEYS[self.kind])
        return f"{value}::{sql_name(self.kind)}"

    def constant(self) -> str:
        """A value to compare a key with."""
        if self.kind in FOREIGN_BOUNDS and self.dice.chance(0.2):
            return self.dice.pick(*FOREIGN_BOUNDS[self.kind])
        return self.key(nulls=0.03)

    def shown(self, key: str) -> str:
        """A key in the one spelling that all its equals have."""
        return CANONICAL.get(self.kind, "{}").format(key)

    def tags(self) -> str:
        elements = listed(self.key() for _ in range(self.dice.pick(0, 1, 1, 2, 2, 3)))
        return f"ARRAY[{elements}]::{sql_name(self.kind)}[]"

    def values(self) -> dict[str, str]:
        """A value for each column but `id`."""
        dice = self.dice
        values = {
            "g": str(dice.random.randrange(5)),
            "link": str(dice.random.randrange(14)),
            "x": self.key(nulls=0),
            "y": self.key(nulls=0),
            "tags": self.tags(),
            "name": f"'{dice.pick(*NAMES)}'",
            "amount": dice.pick(*(NOT_FINITE if dice.chance(0.03) else AMOUNTS)),
            "share": dice.pick(*(NOT_FINITE if dice.chance(0.03) else SHARES)),
        }
        return {name: "NULL" if dice.chance(0.1) else value for name, value in values.items()}

    def row(self, number: int) -> str:
        return f"({number}, {listed(self.values().values())})"

    def definitions(self) -> dict[str, str]:
        """The statements that create and fill each table."""
        key = sql_name(self.kind)
        columns = (
            f"id int, g int, link int, x {key}, y {key}, tags {key}[],"
            " name text, amount numeric, share float8"
        )
        return {
            table: f"CREATE TABLE {table} ({columns});"
            f" INSERT INTO {table} VALUES {listed(map(self.row, range(count)))};"
            for table, count in [(self.inner, INNER_ROWS), (self.outer, OUTER_ROWS)]
        }

    def opening(self) -> Sql:
        orders = self.dice.random.sample(INDEXES, self.dice.pick(0, 0, 1, 3))
        indexes = [optional(f"; CREATE INDEX ON {self.inner} ({order})") for order in orders]
        return sql("BEGIN", *indexes)

    def some_rows(self, other: str) -> str:
        """A condition, which may look at the table `other`."""
        dice = self.dice
        few = dice.pick(f"id = {dice.random.randrange(OUTER_ROWS)}", "g = 1", "id < 4", "id < 0")
        return dice.pick(
            f"id = {dice.random.randrange(OUTER_ROWS)}",
            f"id % {dice.pick(2, 3, 7)} = 1",
            f"g = {dice.random.randrange(5)}",
            f"x {dice.pick('<', '=', '>=')} {self.constant()}",
            f"{dice.pick('x', 'link', 'g')} IS NULL",
            f"id IN (SELECT link FROM {other} WHERE {few})",
            f"x {dice.pick('IN', 'IN', 'NOT IN')} (SELECT y FROM {other} WHERE {few})",
            f"(g, x) IN (SELECT g, y FROM {dice.pick(self.inner, other)} WHERE {few})",
            f"x = (SELECT {dice.pick('min', 'max')}(x) FROM {self.inner})",
        )

    def change(self) -> Sql:
        dice = self.dice
        table, other = dice.pick(*[(self.inner, self.outer)] * 3, (self.outer, self.inner))
        # New rows get ids that no row has had: a negative one, or an old one plus this offset.
        dice.names += 1
        offset = INNER_ROWS << dice.names
        columns = self.values()
        column = dice.pick("x", "x", *columns)
        where = f" WHERE {self.some_rows(other)}"
        return dice.pick(
            f"INSERT INTO {table} VALUES {self.row(-dice.names)}",
            f"INSERT INTO {table} SELECT id + {offset}, {listed(columns)} FROM {table}{where}",
            f"DELETE FROM {table}{where}",
            f"UPDATE {table} SET {column} = {columns[column]}{where}",
            f"UPDATE {table} SET {dice.pick('x = y, y = x', 'g = link % 5')}{where}",
        )

    def direction(self) -> str:
        return self.dice.pick("", "", " DESC", " DESC", " NULLS FIRST", " DESC NULLS LAST")

    def total_order(self) -> str:
        """An order of the rows of `i` that has no ties."""
        columns: list[str] = self.dice.pick(
            ["x"], ["x"], ["x"], ["x", "y"], ["g", "x"], ["name"], []
        )
        shared = self.direction()
        keys = [
            f"i.{name}{shared if self.dice.chance(0.8) else self.direction()}"
            for name in [*columns, "id"]
        ]
        return str(listed(keys))


def all_entries(dice: Scalars) -> list[Entries]:
    return [Entries(dice, f"inner_{kind}", f"outer_{kind}", kind) for kind in KEYS]
