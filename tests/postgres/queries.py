"""Random queries that are well typed, end, and have only one right answer."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from fragment import Sql, listed, optional, sql
from scalars import Columns, Scalars
from vocabulary import (
    AGGREGATES,
    CANONICAL,
    COLUMN_TYPES,
    COMPARISONS,
    LOOSE,
    PEER_FRAMES,
    REVEALING_FORMS,
    SAFE_FORMS,
    TABLES,
)


@dataclass(frozen=True)
class Scope:
    """What a part of a query can see, and how many more levels of queries it may hold."""

    relations: dict[str, Columns]
    columns: Columns
    depth: int

    def deeper(self) -> "Scope":
        return replace(self, depth=self.depth - 1)

    def seeing(self, columns: Columns) -> "Scope":
        return replace(self, columns=self.columns | columns)

    def seeing_only(self, columns: Columns) -> "Scope":
        return replace(self, columns=columns)


# Makes a query whose columns have the given types.
Production = Callable[[list[str], Scope], Sql]


def numbered(types: list[str]) -> Columns:
    return {f"c{index}": kind for index, kind in enumerate(types)}


def qualified(alias: str, columns: Columns) -> Columns:
    return {f"{alias}.{name}": kind for name, kind in columns.items()}


def named(values: list[Sql]) -> Sql:
    return listed(sql(value, f" AS c{index}") for index, value in enumerate(values))


def loosened(columns: Columns) -> Columns:
    return {name: LOOSE.get(kind, kind) for name, kind in columns.items()}


def shown(query: Sql, types: list[str]) -> Sql:
    """`query`, with one spelling for all the equal values of each loose column."""
    if not any(kind in CANONICAL for kind in types):
        return query
    values: list[Sql] = [
        CANONICAL.get(kind, "{}").format(name) for name, kind in numbered(types).items()
    ]
    return sql("SELECT ", named(values), " FROM (", query, ") shown")


class Queries(Scalars):
    def expression(self, kind: str, scope: Scope, size: int = 2) -> Sql:
        if size == 0 or self.chance(0.1 if kind == "bool" else 0.5):
            return self.column(kind, scope.columns) if self.chance(0.85) else self.literal(kind)
        if scope.depth > 0 and kind not in LOOSE and self.chance(0.2):
            return sql(self.subquery(kind, scope.deeper()), simpler=[self.literal(kind)])
        form = self.form(kind, scope.columns)
        return self.fill(form, kind, lambda inner: self.expression(inner, scope, size - 1))

    def form(self, kind: str, columns: Columns) -> str:
        """An operation that gives a `kind`, with gaps for its operands."""
        own = f"<{kind}>"
        has_spellings = any(each in LOOSE for each in columns.values())
        if has_spellings and kind in REVEALING_FORMS and self.chance(0.4):
            return self.pick(*REVEALING_FORMS[kind])
        if kind == "bool" and self.chance(0.6):
            compared = self.pick(*COLUMN_TYPES, *loosened(columns).values())
            other, operator = f"<{compared}>", self.pick(*COMPARISONS)
            if self.chance(0.2):
                return self.pick(f"({other} IS NULL)", f"({other} IS NOT NULL)")
            return f"({other} {operator} {self.pick(other, other, self.bare_literal(compared))})"
        if self.chance(0.3):
            return self.pick(
                f"coalesce({own}, {own})",
                f"nullif({own}, {own})",
                f"CASE WHEN <bool> THEN {own} ELSE {own} END",
                f"CASE <int> WHEN 1 THEN {own} END",
                f"least({own}, {own})",
            )
        return self.pick(*SAFE_FORMS[kind])

    def subquery(self, kind: str, scope: Scope) -> Sql:
        if kind == "bool" and self.chance(0.5):
            return sql(self.pick("(", "(NOT "), "EXISTS (", self.query(["int"], scope), "))")
        if kind == "bool":
            test = self.pick("IN", "IN", "NOT IN", "< ANY", ">= ALL")
            types = self.types()[:2] if "IN" in test else ["int"]
            values = listed(self.expression(each, scope, 1) for each in types)
            return sql("((", values, f") {test} (", self.query(types, scope), "))")
        if kind == "ints":
            return sql("ARRAY(", self.limited(["int"], scope, 3), ")")
        if self.chance(0.4):
            return sql("(", self.limited([kind], scope, 1), ")")
        source, columns = self.sources(scope)
        return sql(
            "(SELECT ",
            self.aggregate(kind, scope.seeing_only(columns)),
            " FROM ",
            source,
            self.where(scope, columns),
            ")",
        )

    def aggregate(self, kind: str, scope: Scope, over: Sql = "") -> Sql:
        scope = replace(scope, depth=0)
        value = self.column("int", scope.columns)
        if not over and kind in ("int", "ints") and self.chance(0.3):
            return (
                f"count(DISTINCT {value})::int"
                if kind == "int"
                else f"(array_agg({value} ORDER BY {value} DESC))[1:4]"
            )
        form, suffix = self.random.choice(AGGREGATES[kind])
        call = self.fill(form, kind, lambda inner: self.expression(inner, scope, 1))
        kept = optional(" FILTER (WHERE ", self.expression("bool", scope, 1), ")")
        return sql(
            "(",
            *call.parts,
            kept if self.chance(0.2) else "",
            over,
            suffix,
            ")",
            simpler=[self.literal(kind)],
        )

    def match(self, left: Columns, right: Columns) -> str:
        shared = [kind for kind in loosened(left).values() if kind in loosened(right).values()]
        kind = self.pick("int", *shared) if self.chance(0.3) else "int"
        return f"{self.column(kind, left)} = {self.column(kind, right)}"

    def where(self, scope: Scope, columns: Columns) -> Sql:
        """Often ties the rows to those of the enclosing query."""
        conditions: list[Sql] = []
        if scope.columns and self.chance(0.6):
            conditions.append(self.match(scope.columns, columns))
        if self.chance(0.35):
            conditions.append(self.expression("bool", scope.seeing(columns)))
        elif self.chance(0.15):
            name = self.pick(*columns)
            conditions.append(f"{name} = {self.bare_literal(columns[name])}")
        if len(conditions) == 2:
            joint = self.pick(" AND ", " AND ", " OR ")
            conditions = [sql(conditions[0], joint, conditions[1], simpler=conditions)]
        return optional(" WHERE ", *conditions) if conditions else ""

    def source(self, scope: Scope, earlier: Columns) -> tuple[Sql, Columns]:
        """An item of FROM. It may be lateral to the `earlier` columns."""
        alias = self.name("t")
        if scope.depth > 0 and self.chance(0.25):
            types = self.types()
            lateral = earlier if self.chance(0.5) else {}
            body = self.query(types, scope.deeper().seeing(lateral))
            return (
                sql("LATERAL (" if lateral else "(", body, f") {alias}"),
                qualified(alias, numbered(types)),
            )
        if self.chance(0.06):
            form = self.pick("unnest(<ints>)", "generate_series(0, <int> % 3)")
            call = self.fill(form, "bool", lambda kind: self.column(kind, scope.columns | earlier))
            return sql(*call.parts, f" {alias}(c0)"), qualified(alias, numbered(["int"]))
        names = list(scope.relations)
        is_cte = len(names) > len(TABLES) and self.chance(0.7)
        name = self.pick(*names[len(TABLES) :], names[-1]) if is_cte else self.pick(*names)
        return f"{name} {alias}", qualified(alias, scope.relations[name])

    def joined(self, scope: Scope, left: Sql, columns: Columns, kind: str) -> tuple[Sql, Columns]:
        right, added = self.source(scope, columns if kind in ("JOIN", "LEFT JOIN") else {})
        both = columns | added
        extra = self.expression("bool", scope.deeper().seeing(both))
        condition = sql(
            self.match(columns, added), optional(" AND ", extra) if self.chance(0.25) else ""
        )
        if kind != "FULL JOIN" and self.chance(0.1):
            condition = sql(extra)
        return sql(left, f" {kind} ", right, " ON ", condition, simpler=[left, right]), both

    def sources(self, scope: Scope) -> tuple[Sql, Columns]:
        source, columns = self.source(scope, {})
        for _ in range(self.random.choice([0, 0, 0, 1, 1, 2])):
            kind = self.pick("JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
            source, columns = self.joined(scope, source, columns, kind)
        return source, columns

    def ordering(self, keys: list[str]) -> str:
        return ", ".join(key + self.pick("", "", " DESC", " NULLS FIRST") for key in keys)

    def windowed(self, kind: str, scope: Scope, columns: Columns) -> Sql:
        part = self.pick("", f"PARTITION BY {self.pick(*columns)} ")
        by_key = f" OVER ({part}ORDER BY {self.ordering([self.column('int', columns)])}"
        spellings = [f"concat({name})" for name in columns if columns[name] in LOOSE]
        by_all = f" OVER ({part}ORDER BY {self.ordering([*columns, *spellings])})"
        if self.chance(0.5):
            return self.aggregate(kind, scope, f"{by_key}{self.pick(*PEER_FRAMES)})")
        if kind == "int" and self.chance(0.6):
            return (
                self.pick(
                    f"rank(){by_key})",
                    f"dense_rank(){by_key})",
                    f"row_number(){by_all}",
                    f"ntile(3){by_all}",
                )
                + "::int"
            )
        return f"{self.pick('lag', 'lead', 'last_value')}({self.column(kind, columns)}){by_all}"

    def values(self, types: list[str], scope: Scope, columns: Columns, window: bool) -> list[Sql]:
        """A select list over `columns`, in which one value may come from a window."""
        values = [self.expression(kind, scope.seeing(columns)) for kind in types]
        if window and self.chance(0.12):
            values[-1] = sql(
                self.windowed(types[-1], scope.seeing_only(columns), columns), simpler=[values[-1]]
            )
        return values

    def distinct(self) -> Sql:
        return optional("DISTINCT ") if self.chance(0.15) else ""

    def plain(self, types: list[str], scope: Scope, into: str = "") -> Sql:
        source, columns = self.sources(scope)
        values = named(self.values(types, scope, columns, window=True))
        return sql(
            "SELECT ", self.distinct(), values, into, " FROM ", source, self.where(scope, columns)
        )

    def grouped(self, types: list[str], scope: Scope) -> Sql:
        source, columns = self.sources(scope)
        names = self.random.sample(list(columns), min(self.random.randint(0, 2), len(columns)))
        grouping = self.pick(*["{}"] * 6, "ROLLUP ({})", "CUBE ({})")
        visible = loosened({name: columns[name] for name in names})
        keyed = re.findall(r"\bnode (t\d+)", str(source))
        keyed = [alias for alias in keyed if f"{alias}.id" in columns]
        if keyed and grouping == "{}" and self.chance(0.5):
            # A primary key stands for its table's other columns.
            names.append(f"{keyed[0]}.id")
            visible |= qualified(keyed[0], TABLES["node"][0])
        groups = scope.seeing(visible)
        rows = scope.seeing_only(columns)
        values = [
            self.aggregate(kind, rows)
            if self.chance(0.7 if index or not names else 0.1)
            else self.expression(kind, groups, 1)
            for index, kind in enumerate(types)
        ]
        keys = grouping.format(", ".join(names))
        having = optional(" HAVING ", self.aggregate("int", rows), " > 1")
        return sql(
            "SELECT ",
            named(values),
            " FROM ",
            source,
            self.where(scope, columns),
            f" GROUP BY {keys if names else '()'}",
            having if self.chance(0.2) else "",
        )

    def combined(self, types: list[str], scope: Scope) -> Sql:
        left, right = self.query(types, scope.deeper()), self.query(types, scope.deeper())
        operator = self.pick("UNION", "UNION", "EXCEPT", "INTERSECT") + self.pick("", " ALL")
        return sql("(", left, f") {operator} (", right, ")", simpler=[left, right])

    def constant(self, types: list[str], scope: Scope) -> Sql:
        rows = [
            sql("(", listed(self.expression(kind, scope, 0) for kind in types), ")")
            for _ in range(self.random.randint(1, 3))
        ]
        return sql("SELECT * FROM (VALUES ", listed(rows), ") v(", listed(numbered(types)), ")")

    def limited(self, types: list[str], scope: Scope, count: int = 4) -> Sql:
        order = self.ordering(list(numbered(types)))
        return sql(
            "SELECT ",
            self.pick("", "", "", "DISTINCT ON (c0) "),
            "* FROM (",
            self.query(types, scope.deeper()),
            f") l ORDER BY {order} LIMIT {count}",
            optional(" OFFSET 1") if self.chance(0.2) else "",
        )

    def step_input(self, name: str, alias: str, columns: Columns, may_nest: bool) -> str:
        if not may_nest or self.chance(0.85):
            return f"{name} {alias}"
        return (
            self.pick(
                f"(SELECT DISTINCT * FROM {name})",
                f"(SELECT * FROM {name} ORDER BY {self.ordering(list(columns))} LIMIT 3)",
                f"(SELECT * FROM {name} WHERE c0 IS NOT NULL)",
            )
            + f" {alias}"
        )

    def recursive(self, name: str, scope: Scope) -> tuple[Sql, Columns]:
        """Ends by counting rounds in its last column, or by having few possible rows."""
        ending = self.pick("count", "count", "union", "union", "cycle")
        types = self.types() + ["int"] if ending == "count" else ["int"] * self.random.randint(1, 3)
        columns, alias = numbered(types), self.name("t")
        search = self.chance(0.15) and ending != "union"
        # PostgreSQL mishandles SEARCH and CYCLE over a step with DISTINCT or a window.
        is_free = not search and ending != "cycle"
        own = qualified(alias, columns)
        source: Sql = self.step_input(name, alias, columns, is_free)
        seen = own
        if self.chance(0.8):
            source, seen = self.joined(scope, source, own, self.pick("JOIN", "JOIN", "LEFT JOIN"))
        values = self.values(types, scope, seen, is_free)
        for index, column in enumerate(own):
            if self.chance(0.35):
                values[index] = column
            elif ending != "count":
                values[index] = sql("(", values[index], ") % ", "3" if ending == "cycle" else "8")
        condition = self.expression("bool", scope.seeing(seen)) if self.chance(0.3) else "true"
        anchor = self.query(types, scope.deeper())
        if ending == "count":
            counter = list(own)[-1]
            values[-1] = f"{counter} + 1"
            condition = sql(f"{counter} BETWEEN 0 AND 2", optional(" AND ", condition))
            anchor = sql("SELECT ", listed([*list(columns)[:-1], "0"]), " FROM (", anchor, ") a")
        elif ending == "cycle":
            anchor = sql("SELECT * FROM (", anchor, ") a")
        union = "UNION" if ending == "union" else self.pick("UNION", "UNION ALL", "UNION ALL")
        text = sql(
            f"{name}({', '.join(columns)}) AS ((",
            anchor,
            f") {union} SELECT ",
            self.distinct() if is_free else "",
            listed(values),
            " FROM ",
            source,
            " WHERE ",
            condition,
            ")",
        )
        if search:
            text = sql(text, f" SEARCH {self.pick('DEPTH', 'BREADTH')} FIRST BY c0 SET place")
            columns = columns | {"place::text": "text"}
        if ending == "cycle":
            text = sql(text, " CYCLE c0 SET looped USING path")
            columns = columns | {"looped": "bool", "path::text": "text"}
        return text, columns

    def definitions(self, scope: Scope) -> tuple[list[Sql], Scope]:
        """Some CTEs, and the scope that sees them."""
        ctes: list[Sql] = []
        for _ in range(self.random.choice([1, 1, 1, 2])):
            name = self.name("r")
            if self.chance(0.75):
                cte, columns = self.recursive(name, scope.deeper())
            else:
                types = self.types()
                hint = self.pick("", "", "MATERIALIZED ", "NOT MATERIALIZED ")
                cte = sql(f"{name} AS {hint}(", self.query(types, scope.deeper()), ")")
                columns = numbered(types)
            ctes.append(cte)
            scope = replace(scope, relations=scope.relations | {name: columns})
        return ctes, scope

    def with_clause(self, types: list[str], scope: Scope) -> Sql:
        ctes, scope = self.definitions(scope)
        forms: list[Production] = [self.plain, self.plain, self.grouped]
        body = self.pick(*forms)(types, scope.deeper())
        shorter = [sql("WITH RECURSIVE ", cte, " ", body) for cte in ctes if len(ctes) > 1]
        return sql("WITH RECURSIVE ", listed(ctes), " ", body, simpler=[body, *shorter])

    def query(self, types: list[str], scope: Scope) -> Sql:
        """A query whose columns, c0 and so on, have `types`."""
        forms: list[Production] = [self.plain] * 5
        forms += [self.grouped, self.constant]
        if scope.depth > 0:
            forms += [self.combined, self.limited, self.with_clause, self.with_clause]
        one_row = sql("SELECT ", named([self.literal(kind) for kind in types]))
        return sql(self.random.choice(forms)(types, scope), simpler=[one_row])
