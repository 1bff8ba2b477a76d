"""Trials that call nextval where the query, and not its plan, says how often that happens.

Which row draws which number is not determined, so only counts are shown.
"""

from fragment import Sql, optional, sql
from queries import Scope, qualified
from statements import Statements
from steps import script
from vocabulary import TABLES

SETUP = {"ticket": "CREATE SEQUENCE ticket;"}
NEXT = "nextval('ticket')"


class Volatile(Statements):
    def draw(self, column: str, size: int) -> Sql:
        """A new number for each row of `column`, which every subquery in it is correlated with."""
        if size == 0:
            return f"({NEXT} + 0 * coalesce({column}, 0))"
        inner = self.draw(column, size - 1)
        if self.chance(0.25):
            before, after = self.pick(("coalesce(", ", 0)"), ("abs(", ")"), ("(ARRAY[", "])[1]"))
            return sql(before, inner, after, simpler=[inner])
        return sql("(", self.drawn_row(inner), ")", simpler=[inner])

    def drawn_row(self, draw: Sql) -> Sql:
        """A query of one row and one column."""
        name = self.name("w")
        hint = self.pick("", "", "MATERIALIZED ", "NOT MATERIALIZED ")
        before, after = self.pick(
            ("SELECT ", ""),
            ("VALUES (", ")"),
            ("SELECT v FROM (SELECT ", f" AS v) {name}"),
            ("SELECT max(v) FROM (SELECT ", f" AS v FROM pair) {name}"),
            ("SELECT min(v) FROM (SELECT ", f" AS v UNION ALL SELECT NULL) {name}"),
            (f"WITH {name} AS {hint}(SELECT ", f" AS v) SELECT v FROM {name}"),
            (f"WITH {name} AS {hint}(SELECT ", f" AS v) SELECT a.v FROM {name} a, {name} b"),
        )
        return sql(before, draw, after)

    def drawing(self, column: str) -> tuple[Sql, Sql]:
        """A value that draws for each row of `column`, and what must be added to FROM for it."""
        draw = self.draw(column, self.pick(0, 1, 1, 2))
        if self.chance(0.6):
            return draw, ""
        before, after = self.pick((", LATERAL (", ""), (" LEFT JOIN LATERAL (", " ON true"))
        return "die.v", sql(before, self.drawn_row(draw), ") die(v)", after)

    def draws_by_row(self) -> Sql:
        table = self.pick(*TABLES)
        columns = qualified("t", TABLES[table][0])
        value, lateral = self.drawing(self.column("int", columns))
        condition = self.expression("bool", Scope({}, columns, 0))
        if not lateral and self.chance(0.3):
            value = sql("CASE WHEN ", condition, " THEN ", value, " END", simpler=[value])
            condition = "true"
        where = optional(" WHERE ", condition)
        return sql("WITH drawn(v) AS (SELECT ", value, f" FROM {table} t", lateral, where, ")")

    def draws_by_step(self, start: str, value: Sql, joined: Sql) -> Sql:
        union = self.pick("UNION", "UNION ALL")
        return sql(
            f"WITH RECURSIVE drawn(n, k, v) AS (SELECT 0, {start} {union}",
            " SELECT n + 1, k, ",
            value,
            " FROM drawn",
            joined,
            f" WHERE n < {self.random.randint(1, 4)})",
        )

    def volatile_trial(self) -> Sql:
        counts = " SELECT count(*), count(v), count(DISTINCT v) FROM drawn"
        if self.chance(0.15):
            # One row a round meets a subquery that ignores it. Whether the last round, which has
            # no row to join, draws as well is up to the plan.
            row = self.pick(f"SELECT {NEXT}", f"VALUES ({NEXT})")
            joined = f"{self.pick(',', ' CROSS JOIN')} {self.pick('', 'LATERAL ')}({row}) die(v)"
            return sql(self.draws_by_step("0, 0::bigint", "die.v", joined), counts)
        if self.chance(0.5):
            ctes = self.draws_by_row()
        else:
            start = self.pick("0, 0::bigint", "x, 0::bigint FROM pair", f"x, {NEXT} FROM pair")
            ctes = self.draws_by_step(start, *self.drawing(self.pick("drawn.n", "drawn.k")))
        return script("SELECT setval('ticket', 1)", sql(ctes, counts), f"SELECT {NEXT}")
