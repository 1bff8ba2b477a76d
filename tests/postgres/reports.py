"""Random views that one changed row can alter widely: orders, windows, extremes and NOT IN."""

from entries import Entries
from fragment import Sql, listed, optional, some_of, sql
from histories import view_history
from steps import script

FRAMES = [
    "",
    "",
    " ROWS UNBOUNDED PRECEDING",
    " ROWS 2 PRECEDING",
    " ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
]


class Reports:
    def __init__(self, entries: Entries) -> None:
        self.entries = entries
        self.dice = entries.dice

    def reached(self) -> str:
        """A WITH clause for the nodes `r(n)` that links lead to. They may be none, or hold NULL."""
        dice, entries = self.dice, self.entries
        start = dice.pick("id = 1", "id < 3", "g = 2", "link IS NULL", "id < 0")
        known = dice.pick("", " AND link IS NOT NULL")
        return (
            f"WITH RECURSIVE r(n) AS (SELECT link FROM {entries.outer} WHERE {start}{known}"
            f" UNION SELECT link FROM r JOIN {entries.inner} e"
            f" ON e.{dice.pick('id', 'id', 'g')} = r.n{known}) "
        )

    def source(self) -> Sql:
        """A FROM clause for `i`, in which no id occurs twice."""
        inner = self.entries.inner
        if self.dice.chance(0.25):
            rows = f"({self.reached()}SELECT e.* FROM r JOIN {inner} e ON e.link = r.n)"
            return sql(" FROM ", sql(rows, simpler=[inner]), " i")
        condition = self.dice.pick("i.g < 3", "i.x IS NOT NULL", f"i.x > {self.entries.constant()}")
        where: Sql = optional(f" WHERE {condition}") if self.dice.chance(0.3) else ""
        return sql(f" FROM {inner} i", where)

    def exclusion(self) -> Sql:
        dice = self.dice
        where = dice.pick("", "", " WHERE n > 8", " WHERE n IS NOT NULL")
        test = dice.pick(
            *[f"link NOT IN (SELECT n FROM r{where})"] * 3,
            f"id NOT IN (SELECT n FROM r{where})",
            f"link <> ALL (SELECT n FROM r{where})",
            f"(link, g) NOT IN (SELECT n, n % 5 FROM r{where})",
            "link NOT IN (SELECT n FROM r WHERE n > i.g * 3)",
        )
        table = dice.pick(self.entries.inner, self.entries.outer)
        if dice.chance(0.2):
            return f"{self.reached()}SELECT id, {test} AS c FROM {table} i"
        return f"{self.reached()}SELECT id FROM {table} i WHERE {test}"

    def page(self) -> Sql:
        dice, entries = self.dice, self.entries
        count, offset = dice.pick(0, 1, 3, 5, 34), dice.pick(0, 0, 1, 4, 30)
        by_key = f" ORDER BY i.x{entries.direction()}"
        values, ending = dice.pick(
            *[("id, x", f" ORDER BY {entries.total_order()} LIMIT {count} OFFSET {offset}")] * 3,
            ("id, x", f" ORDER BY {entries.total_order()} OFFSET {offset}"),
            (f"{entries.shown('x')} AS c", f"{by_key} LIMIT {count} OFFSET {offset}"),
            ("id", f"{by_key} FETCH FIRST {count} ROWS WITH TIES"),
        )
        return sql(f"SELECT {values}", self.source(), ending)

    def first_of_groups(self) -> Sql:
        key = self.dice.pick("i.g", "i.g", "i.y", "i.g, i.name")
        order = f" ORDER BY {key}, {self.entries.total_order()}"
        return sql(f"SELECT DISTINCT ON ({key}) id, x, amount", self.source(), order)

    def window_call(self) -> str:
        """A call whose order has ties gives all of the tied rows one value."""
        dice, entries = self.dice, self.entries
        partition = dice.pick("", "", "PARTITION BY i.g ", "PARTITION BY i.g ", "PARTITION BY i.y ")
        strict = f"{partition}ORDER BY {entries.total_order()}"
        tied = f"{partition}ORDER BY i.x{entries.direction()}"
        total = dice.pick("sum(link)", "sum(amount)", "0 + sum(share)", "count(x)", "max(link)")
        neighbor = dice.pick("x", "id", "amount, 2", "link, 1, -1", "id, -1")
        return dice.pick(
            f"row_number() OVER ({strict})",
            f"{dice.pick('rank', 'rank', 'dense_rank')}() OVER ({tied})",
            f"{total} OVER ({strict}{dice.pick(*FRAMES)})",
            f"{total} OVER ({dice.pick(tied, tied, partition)})",
            f"{dice.pick('lag', 'lead')}({neighbor}) OVER ({strict})",
        )

    def windows(self) -> Sql:
        calls: list[Sql] = [f"{self.window_call()} AS c{n}" for n in range(self.dice.pick(1, 1, 2))]
        return sql("SELECT id, ", some_of(calls), self.source())

    def leaders(self) -> Sql:
        partition = self.dice.pick("", "PARTITION BY i.g ")
        place = f"row_number() OVER ({partition}ORDER BY {self.entries.total_order()})"
        ending = f") ranked WHERE place <= {self.dice.pick(1, 2, 3)}"
        return sql(f"SELECT * FROM (SELECT id, {place} AS place", self.source(), ending)

    def groups(self) -> Sql:
        shown = self.entries.shown
        choices = [shown("min(x)"), shown("max(x)"), "min(name)", "sum(share)", "sum(amount)"]
        chosen = self.dice.random.sample(choices, self.dice.pick(1, 2, 3))
        calls = some_of([f"{call} AS c{index}" for index, call in enumerate(chosen)])
        keys: list[str] = self.dice.pick([], ["g"], ["g"], ["link"])
        grouping = f" GROUP BY {listed(keys)}" if keys else ""
        return sql("SELECT ", listed([*keys, calls]), self.source(), grouping)

    def query(self) -> Sql:
        common = [self.exclusion, self.page, self.windows, self.groups] * 2
        return self.dice.pick(*common, self.windows, self.first_of_groups, self.leaders)()


def report_trial(entries: Entries) -> Sql:
    steps = view_history(entries.dice, entries.change, "", Reports(entries).query())
    return script(entries.opening(), steps)
