"""Random queries that an index can answer: ranges, first rows, and searches by several keys.

The table that is searched is `i`. The rows that it is searched for are `o`.
"""

from entries import NAMES, Entries
from fragment import Sql, optional, sql
from histories import history
from steps import script

PATTERNS = ["a%", "a/%", "a/b%", "%", "a_%", "a\\%%", "a\\_%", "a\\\\%", "é%", "a%b", "A%", "ab"]


class Lookups:
    def __init__(self, entries: Entries) -> None:
        self.entries = entries
        self.dice = entries.dice
        self.inner = f"{entries.inner} i"
        self.outer = f"{entries.outer} o"

    def inequality(self) -> str:
        return self.dice.pick("<", "<=", ">", ">=")

    def bounded(self, low: str, high: str, group: str) -> str:
        """A range of `i.x`, perhaps with other columns, or the intervals that meet given values."""
        below, above = self.dice.pick("<", "<="), self.dice.pick(">", ">=")
        return self.dice.pick(
            f"i.x {self.inequality()} {low}",
            f"{low} {self.inequality()} i.x",
            f"i.x {above} {low} AND i.x {below} {high}",
            f"i.x {self.inequality()} {low} AND i.x {self.inequality()} {high}",
            f"i.x {self.dice.pick('BETWEEN', 'BETWEEN', 'BETWEEN SYMMETRIC')} {low} AND {high}",
            f"i.x {below} {low} AND i.y {above} {low}",
            f"i.x {below} {high} AND i.y {above} {low}",
            f"i.g = {group} AND i.x {self.inequality()} {low}",
            f"(i.x, i.y) {self.inequality()} ({low}, {high})",
            f"(i.x, i.id) {self.inequality()} ({low}, {group})",
            f"(i.g, i.x) {self.inequality()} ({group}, {low})",
        )

    def filtered(self, condition: str) -> Sql:
        if self.dice.chance(0.75):
            return condition
        rest = self.dice.pick("i.id % 2 = 0", "i.x IS NOT NULL", "i.x <> i.y", "i.g < 3")
        return sql(f"({condition})", optional(f" AND {rest}"))

    def range_condition(self) -> Sql:
        """Compares `i` with `o`."""
        if self.dice.chance(0.12):
            return self.dice.pick(
                "i.name LIKE o.name || '%'",
                "i.name LIKE o.name || '/%'",
                "starts_with(i.name, o.name)",
            )
        high = self.dice.pick("o.y", "o.y", self.entries.constant())
        return self.filtered(self.bounded("o.x", high, "o.g"))

    def keys_condition(self) -> Sql:
        """Compares `i` with `o`."""
        return self.filtered(
            self.dice.pick(
                "i.x = ANY (o.tags)",
                "o.x = ANY (i.tags)",
                "i.id = ANY (ARRAY[o.g, o.link, o.g])",
                "i.x IN (o.x, o.y)",
                "i.tags && o.tags",
                "i.tags @> o.tags",
                "i.tags <@ o.tags",
                "i.tags @> ARRAY[o.x]",
                "i.x = o.x OR i.y = o.x",
                "i.id = o.link OR i.link = o.id OR i.x = o.y",
                "i.g = o.g AND i.x = o.x OR i.id = o.link",
                "i.id = o.link OR o.x = ANY (i.tags)",
                "i.x = o.x OR i.x IS NULL",
            )
        )

    def constant_condition(self) -> Sql:
        dice, entries = self.dice, self.entries
        if dice.chance(0.55):
            group = str(dice.random.randrange(5))
            return self.filtered(self.bounded(entries.constant(), entries.constant(), group))
        return dice.pick(
            *[f"i.name LIKE '{dice.pick(*PATTERNS)}'"] * 3,
            f"starts_with(i.name, '{dice.pick(*NAMES)}')",
            f"i.x = ANY ({entries.tags()})",
            f"i.x = ANY (ARRAY(SELECT y FROM {entries.outer} WHERE g = 1))",
            f"i.tags {dice.pick('&&', '@>')} {entries.tags()}",
        )

    def limit(self) -> str:
        offset = self.dice.pick("", "", "", " OFFSET 1", " OFFSET 4")
        return f" LIMIT {self.dice.pick(0, 1, 1, 1, 2, 3, 7)}{offset}"

    def selection(self) -> Sql:
        first = f" ORDER BY {self.entries.total_order()}{self.limit()}"
        ending = self.dice.pick("", first)
        return sql(f"SELECT i.id FROM {self.inner} WHERE ", self.constant_condition(), ending)

    def join(self) -> Sql:
        condition = self.dice.pick(self.range_condition, self.keys_condition)()
        matches = sql(f" FROM {self.inner} WHERE ", condition, ")")
        kind = self.dice.pick("JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN")
        negation = self.dice.pick("", "NOT ")
        return self.dice.pick(
            *[sql(f"SELECT o.id, i.id FROM {self.outer} {kind} {self.inner} ON ", condition)] * 4,
            sql(f"SELECT o.id FROM {self.outer} WHERE {negation}EXISTS (SELECT", matches),
            sql("SELECT o.id, (SELECT count(*)", matches, f" AS c FROM {self.outer}"),
        )

    def extreme(self) -> Sql:
        value = self.entries.shown(self.dice.pick("min(i.x)", "max(i.x)"))
        search = f"SELECT {value} AS c FROM {self.inner} WHERE "
        if self.dice.chance(0.3):
            return sql(search, self.constant_condition())
        return sql("SELECT o.id, (", search, self.range_condition(), f") AS c FROM {self.outer}")

    def distinct_keys(self) -> Sql:
        """A recursion that goes from each key to the next."""
        first, beyond, order = self.dice.pick(("min", ">", ""), ("max", "<", " DESC"))
        rest = f"FROM {self.inner} WHERE i.x {beyond} r.x"
        following = self.dice.pick(
            f"SELECT {first}(i.x) {rest}", f"SELECT i.x {rest} ORDER BY i.x{order} LIMIT 1"
        )
        return (
            f"WITH RECURSIVE r(x) AS (SELECT {first}(x) FROM {self.inner} UNION ALL"
            f" SELECT ({following}) FROM r WHERE r.x IS NOT NULL)"
            f" SELECT {self.entries.shown('x')} AS c FROM r"
        )

    def first_rows(self) -> Sql:
        """Where the order has ties, only the key is shown."""
        dice, entries = self.dice, self.entries
        value, order = dice.pick(
            ("i.id", entries.total_order()), (entries.shown("i.x"), f"i.x{entries.direction()}")
        )
        condition = dice.pick(self.range_condition(), self.range_condition(), "i.g = o.g")
        search = sql(f"(SELECT {value} AS c FROM {self.inner} WHERE ", condition)
        if dice.chance(0.3):
            ending = f" ORDER BY {order} LIMIT 1) AS c FROM {self.outer}"
            return sql("SELECT o.id, ", search, ending)
        return sql(
            f"SELECT o.id, l.c FROM {self.outer} {dice.pick('JOIN', 'LEFT JOIN')} LATERAL ",
            search,
            f" ORDER BY {order}{self.limit()}) l ON true",
        )

    def top_of_partitions(self) -> Sql:
        dice, entries = self.dice, self.entries
        function, order = dice.pick(
            *[("row_number", entries.total_order())] * 2,
            (dice.pick("rank", "dense_rank"), f"i.x{entries.direction()}"),
        )
        partition, source = dice.pick(
            (dice.pick("i.g", "i.y"), sql(self.inner)),
            ("o.id", sql(f"{self.outer} JOIN {self.inner} ON ", self.range_condition())),
        )
        place = f"{function}() OVER (PARTITION BY {partition} ORDER BY {order})"
        wanted = dice.pick("= 1", "<= 1", "<= 3", "< 3", "= 2", "BETWEEN 2 AND 3", "< 1")
        return sql(
            f"SELECT id, place FROM (SELECT i.id, {place} AS place FROM ",
            source,
            f") ranked WHERE place {wanted}",
        )

    def query(self) -> Sql:
        common = [self.selection, self.extreme, self.first_rows] * 2
        return self.dice.pick(
            *[self.join] * 5, *common, self.top_of_partitions, self.distinct_keys
        )()


def lookup_trial(entries: Entries) -> Sql:
    """Repeats one query, so that an index is built for it and must then follow the changes."""
    steps = history(entries.dice, entries.change, Lookups(entries).query())
    return script(entries.opening(), steps, optional(f"TABLE {entries.inner}"))
