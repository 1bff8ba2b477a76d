"""Trials that run one statement several times with other constants, as the plan cache sees most."""

from collections.abc import Callable
from dataclasses import replace

from fragment import Sql, listed, optional, sql
from queries import named, numbered, shown
from statements import Statements
from steps import script
from vocabulary import CANONICAL, CLOCK_WORDS, CLOCKS, COMPARISONS, LOOSE, MODIFIED_TYPES, TABLES

SETUP = {"diary": f"CREATE TABLE diary ({listed(f'at_{kind} {kind}' for kind in CLOCKS)});"}


class Repeats(Statements):
    def repeated(self, make: Callable[[], Sql]) -> Sql:
        """Three steps from `make`, in which every choice but that of constants is the same."""
        state, names = self.random.getstate(), self.names
        steps = []
        for _ in range(3):
            self.random.setstate(state)
            self.names = names
            steps.append(optional(make()))
        return script(*steps)

    def small_query(self) -> Sql:
        types = self.types()
        return shown(self.query(types, replace(self.scope(), depth=1)), types)

    def grouping_key(self, name: str, kind: str) -> str:
        comparison = f"({name} {self.pick('=', '=', *COMPARISONS)} {self.bare_literal(kind)})"
        if kind in LOOSE or kind in CANONICAL:
            return comparison
        if kind == "bool":  # Before version 18, PostgreSQL confuses `b = true` with `b` here.
            return name
        return self.pick(name, comparison, f"nullif({name}, {self.bare_literal(kind)})")

    def grouping_sets(self) -> Sql:
        """Groups by expressions, which the select list must be seen to repeat."""
        scope = replace(self.scope(), depth=0)
        source, columns = self.source(scope, {})
        names = self.random.choices(list(columns), k=self.random.randint(1, 3))
        keys: list[Sql] = [self.grouping_key(name, columns[name]) for name in names]
        grouping = self.pick("", "ROLLUP ", "CUBE ", "GROUPING SETS ")
        values = [*keys, self.aggregate("int", scope.seeing(columns))]
        if self.chance(0.3):
            values.append(f"GROUPING({self.pick(*keys)})")
        return sql(
            "SELECT ",
            named(values),
            " FROM ",
            source,
            self.where(scope, columns),
            f" GROUP BY {grouping}({listed(keys)})",
        )

    def stored_query(self) -> Sql:
        types, scope = self.types(), replace(self.scope(), depth=1)
        if self.chance(0.6):
            statement = self.plain(types, scope, into=" INTO kept")
        else:
            statement = sql("CREATE TABLE kept AS ", self.query(types, scope))
        return sql(statement, "; ", shown("TABLE kept", types), "; DROP TABLE kept")

    def shown_change(self) -> Sql:
        table = self.pick(*TABLES)
        return sql(self.change(table, replace(self.scope(), depth=1)), f"; TABLE {table}")

    def repeat_trial(self) -> Sql:
        make = self.pick(self.small_query, self.grouping_sets, self.stored_query, self.shown_change)
        return script("BEGIN", self.repeated(make))

    def modifier_trial(self) -> Sql:
        """Stores constants in columns whose types have modifiers."""
        columns = numbered(self.random.sample(list(MODIFIED_TYPES), 2))

        def constant(name: str) -> str:
            return self.constants.choice(MODIFIED_TYPES[columns[name]])

        def insert() -> Sql:
            row = listed(map(constant, columns))
            source = self.pick(f"VALUES ({row})", f"VALUES ({row}), ({row})", f"SELECT {row}")
            return f"INSERT INTO kept {source} RETURNING *"

        def update() -> Sql:
            target, tested = self.pick(*columns), self.pick(*columns)
            test = self.pick("true", f"{tested} = {constant(tested)}::{columns[tested]}")
            return f"UPDATE kept SET {target} = {constant(target)} WHERE {test}; TABLE kept"

        declared = listed(f"{name} {kind}" for name, kind in columns.items())
        create = f"BEGIN; CREATE TABLE kept ({declared})"
        return script(create, self.repeated(insert), self.repeated(update))

    def clock_trial(self) -> Sql:
        """Stores a word such as 'now' in several transactions, and shows nothing of the date."""
        kind = self.pick(*CLOCKS)
        word = self.pick(*CLOCK_WORDS)
        value = word + self.pick("", f"::{kind}", f"::text::{kind}")
        source = self.pick(f"VALUES ({value})", f"SELECT {value}")
        if word == "'now'":
            test = f"at_{kind} = {CLOCKS[kind]}"
        else:
            test = f"at_{kind}::date - current_date"
        step = optional(f"INSERT INTO diary (at_{kind}) {source} RETURNING {test} AS c0")
        return script(step, sql(step.text, simpler=[""]), "DELETE FROM diary")
