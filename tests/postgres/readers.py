"""Random queries over a walk, each with what must hold for it to have only one right answer."""

from dataclasses import dataclass

from fragment import Sql, listed, optional, sql
from queries import named
from steps import premise
from walks import Walk

# A recursion over a small graph that has this many rows is taken to be endless.
ENDLESS_ROWS = 150

# These tell equal values of each type apart.
REVEALING = {
    "numeric": ["{}::text", "scale({})", "({} / 3)::text"],
    "float8": ["{}::text", "(atan2({}, -1) < 0)"],
    "interval": ["{}::text", "(date '2024-02-01' + {})", "extract(day FROM {})"],
    "bpchar": ["concat({}, '.')", "octet_length({})", "({} LIKE '_')"],
}


@dataclass(frozen=True)
class Merge:
    """Of the rows that are equal in `keys`, a query keeps any one, and shows its `others` too."""

    keys: list[Sql]
    others: list[Sql]

    def is_determined(self) -> Sql:
        shown = listed([*self.keys, *self.others])
        return sql(
            "count(DISTINCT ROW(", listed(self.keys), ")) = count(DISTINCT ROW(", shown, ")::text)"
        )


Reading = tuple[Sql, list[Merge]]


class Readers:
    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        self.graph = walk.graph
        self.dice = walk.dice

    def value(self, name: str) -> Sql:
        forms = REVEALING.get(self.walk.types[name])
        if forms and self.dice.chance(0.4):
            return sql(self.dice.pick(*forms).format(name), simpler=[name])
        return name

    def values(self) -> list[Sql]:
        names = [name for name in self.walk.types if self.dice.chance(0.6)]
        return [self.value(name) for name in names or ["n"]]

    def keys(self) -> list[Sql]:
        names = [name for name in self.walk.types if name != "d" and self.dice.chance(0.7)]
        return [*names] if names else ["n"]

    def measure(self) -> Sql:
        if self.dice.chance(0.75):
            return "d"
        constant = self.walk.constant()
        forms = [
            "(-d)",
            f"({constant} - d)",
            f"(d + {constant})",
            f"least(d, {constant})",
            "(d * 2)",
        ]
        return sql(self.dice.pick(*forms), simpler=["d"])

    def condition(self) -> str:
        end = self.dice.pick("n", "n", "s") if "s" in self.walk.types else "n"
        node = self.dice.pick(self.graph.node(), self.graph.nodes[-1])
        return self.dice.pick(
            *[f"{end} = {node}"] * 4,
            f"{end} IN ({node}, {self.graph.node()})",
            f"{end} IN (SELECT b FROM {self.graph.schema.arcs} WHERE a = {self.graph.node()})",
            f"d {self.dice.pick('<', '>', '=')} {self.walk.constant()}",
        )

    def rows(self) -> Sql:
        is_filtered = self.dice.chance(0.65 if "s" in self.walk.types else 0.25)
        conditions = [self.condition()] if is_filtered else []
        if self.walk.clause and self.dice.chance(0.5):
            conditions.append("NOT looped")
        return sql(
            " FROM r", optional(" WHERE ", listed(conditions, " AND ")) if conditions else ""
        )

    def all_rows(self) -> Reading:
        return sql("SELECT ", named(self.values()), self.rows()), []

    def distinct(self) -> Reading:
        values = self.values()
        return sql("SELECT DISTINCT ", named(values), self.rows()), [Merge(values, [])]

    def membership(self) -> Reading:
        test = self.dice.pick("IN", "IN", "NOT IN")
        query = sql(
            f"SELECT a AS c0, b AS c1 FROM {self.graph.schema.arcs} WHERE b {test} (SELECT n",
            self.rows(),
            ")",
        )
        return query, []

    def grouped(self, keys: list[Sql], aggregates: list[Sql]) -> Sql:
        """The keys are shown through expressions, so that a wrong spelling has consequences."""
        values = [*(self.value(str(key)) for key in keys), *aggregates]
        return sql("SELECT ", named(values), self.rows(), " GROUP BY ", listed(keys))

    def extremes(self) -> Reading:
        keys, measure = self.keys(), self.measure()
        aggregates: list[Sql] = [sql(self.dice.pick("min(", "max("), measure, ")")]
        if self.dice.chance(0.1):
            aggregates.append("count(DISTINCT n)")
        return self.grouped(keys, aggregates), [Merge(keys, []), Merge([*keys, measure], [])]

    def totals(self) -> Reading:
        keys: list[Sql] = (
            self.keys() if self.dice.chance(0.4) else [self.dice.pick("d", *self.walk.types)]
        )
        # A sum of floats depends on their order.
        total = "count(d)" if self.walk.types["d"] == "float8" else "sum(d)"
        aggregate = self.dice.pick("count(*)", total, "count(DISTINCT d)")
        return self.grouped(keys, [aggregate]), [Merge(keys, [])]

    def best_rows(self) -> Reading:
        """The first row by the measure, of each key or of all."""
        dice = self.dice
        keys: list[Sql] = [name for name in self.keys() if name != "p"] or ["n"]
        others: list[Sql] = [name for name in self.walk.types if name not in [*keys, "d"]]
        others = [] if self.graph.is_large or dice.chance(0.3) else others
        order = "d" + dice.pick("", "", "", " DESC", " DESC NULLS LAST", " NULLS FIRST")
        values, rows = named([*keys, "d", *others]), self.rows()
        if dice.chance(0.15):
            return sql("SELECT d AS c0", rows, f" ORDER BY {order} LIMIT 1"), [Merge(["d"], [])]
        if dice.chance(0.5):
            query = sql(
                f"SELECT DISTINCT ON ({listed(keys)}) ",
                values,
                rows,
                f" ORDER BY {listed(keys)}, {order}",
            )
        else:
            number = f"row_number() OVER (PARTITION BY {listed(keys)} ORDER BY {order})"
            first = dice.pick("= 1", "= 1", "<= 1", "<= 2")
            query = sql(
                "SELECT ",
                values,
                f" FROM (SELECT *, {number} AS place",
                rows,
                f") ranked WHERE place {first}",
            )
        return query, [Merge([*keys, "d"], others)]

    def reading(self) -> tuple[Sql, Sql]:
        """A premise, and the query that it is about."""
        walk = self.walk
        forms = [self.extremes] * 5 + [self.best_rows, self.distinct] * 2
        query, merges = self.dice.pick(*forms, self.all_rows, self.membership, self.totals)()
        query = sql(walk.definition(), " ", query)
        if self.graph.is_large:
            return "", query
        is_set = walk.is_recursive and walk.union == "UNION"
        if is_set:
            merges.append(Merge(list(walk.start), []))
        determined = listed(["true", *(merge.is_determined() for merge in merges)], " AND ")
        rows = f"(SELECT * FROM r LIMIT {ENDLESS_ROWS}) r"
        return premise(
            walk.definition(is_set), f"count(*) < {ENDLESS_ROWS}", determined, rows
        ), query

    def falsehood(self) -> str:
        """A condition without columns that is not true."""
        low, high = sorted(self.dice.random.sample(range(4), 2))
        return self.dice.pick(
            "false",
            "NULL",
            f"{low} = {high}",
            f"{low} > {high}",
            f"'{low}' = '{high}'",
            f"NOT {low} < {high}",
        )

    def early_stop(self) -> Sql:
        """A query that needs few rounds of an endless walk, or none. Every round has its `hops`."""
        dice, origins = self.dice, self.graph.schema.origins
        hops, limit = dice.random.randint(0, 3), dice.random.randint(0, 5)
        if dice.chance(0.3):
            values = dice.pick("n AS c0", "count(*) AS c0", "max(hops) AS c0")
            condition = dice.pick("{}", "{} AND hops > 1", "hops > 1 AND {}").format(
                self.falsehood()
            )
            return sql(self.walk.definition(), f" SELECT {values} FROM r WHERE {condition}")
        if dice.chance(0.3):
            rows = f"SELECT n FROM r WHERE hops >= {hops} LIMIT {limit}"
            return sql(self.walk.definition(), f" SELECT count(*) AS c0 FROM ({rows}) few")
        if dice.chance(0.5) and "o.n" in self.walk.start.values():
            self.walk.source = " FROM (SELECT outside.*) o"
        walk = self.walk.definition()
        exists = sql(
            dice.pick("", "NOT "), "EXISTS (", walk, f" SELECT FROM r WHERE hops = {hops})"
        )
        first = sql("(", walk, f" SELECT hops FROM r WHERE hops >= {hops} LIMIT 1)")
        unreached = sql("CASE WHEN n <> n THEN (", walk, " SELECT count(*) FROM r) END")
        if dice.chance(0.4):
            return sql(f"SELECT n AS c0 FROM {origins} outside WHERE ", exists)
        return sql(
            "SELECT n AS c0, ",
            dice.pick(exists, first, unreached),
            f" AS c1 FROM {origins} outside",
        )
