"""Random tables, and statements that read and change them."""

from dataclasses import replace

from fragment import Sql, listed, optional, sql
from queries import Queries, Scope, numbered, qualified
from vocabulary import SCALAR_FORMS, SQL_NAMES, TABLES

# Starts a statement whose rows must come in PostgreSQL's order.
SORTED = "/* sorted */"
# What Kleene keeps current. PostgreSQL is given a plain view in its place.
LIVE_VIEW = "MATERIALIZED VIEW"


class Statements(Queries):
    def tables(self) -> list[str]:
        """The statements that create and fill the tables."""
        statements = []
        for table, (columns, count) in TABLES.items():
            declared = [
                f"{name} {SQL_NAMES.get(kind, kind)}{' PRIMARY KEY' * (name == 'id')}"
                for name, kind in columns.items()
            ]
            rows = [
                listed(
                    str(row) if name == "id" else self.literal(kind, nulls=0.12)
                    for name, kind in columns.items()
                )
                for row in range(count)
            ]
            statements += [
                f"DROP TABLE IF EXISTS {table};",
                f"CREATE TABLE {table} ({listed(declared)});",
                f"INSERT INTO {table} VALUES {listed(f'({row})' for row in rows)};",
            ]
        return statements

    def change(self, table: str, scope: Scope) -> Sql:
        columns = TABLES[table][0]
        own = qualified(table, columns)
        target = self.pick(*(name for name in columns if name != "id"))
        action = self.pick("insert", "update", "delete")
        if action == "insert" and "id" in columns:
            conflict = self.pick("NOTHING", f"UPDATE SET {target} = excluded.{target}")
            return sql(
                f"INSERT INTO {table} SELECT DISTINCT ON (c0) * FROM (",
                self.query(list(columns.values()), scope),
                ") i WHERE c0 IS NOT NULL ORDER BY c0, c1, c2, c3",
                f" ON CONFLICT (id) DO {conflict}",
            )
        if action == "insert":
            return sql(f"INSERT INTO {table} (", self.query(list(columns.values()), scope), ")")
        where = optional(" WHERE ", self.expression("bool", scope.seeing(own)))
        if action == "delete":
            return sql(f"DELETE FROM {table}", where)
        value = self.expression(columns[target], scope.seeing(own))
        return sql(f"UPDATE {table} SET {target} = ", value, where)

    def changes(self, scope: Scope) -> Sql:
        """Changes a table inside WITH, shows the table, and takes the change back."""
        table = self.pick(*TABLES)
        ctes, scope = self.definitions(scope)
        changed = sql("changed AS (", self.change(table, scope.deeper()), " RETURNING *)")
        scope = replace(scope, relations=scope.relations | {"changed": TABLES[table][0]})
        return sql(
            "BEGIN; WITH RECURSIVE ",
            optional(listed(ctes), ", "),
            changed,
            " ",
            self.plain(self.types(), scope.deeper()),
            f"; TABLE {table}; ROLLBACK",
        )

    def merge(self, scope: Scope) -> Sql:
        source = scope.seeing({"s.c0": "int", "s.c1": "text"})
        both = source.seeing(qualified("node", TABLES["node"][0]))
        ctes, scope = self.definitions(scope)
        return sql(
            "BEGIN; MERGE INTO node USING (WITH RECURSIVE ",
            listed(ctes),
            " SELECT DISTINCT ON (c0) * FROM (",
            self.plain(["int", "text"], scope.deeper()),
            ") m ORDER BY c0, c1) s ON id = c0",
            optional(" WHEN MATCHED AND ", self.expression("bool", both), " THEN DELETE"),
            " WHEN MATCHED THEN UPDATE SET parent = ",
            self.expression("int", both),
            " WHEN NOT MATCHED AND c0 IS NOT NULL THEN INSERT VALUES (c0, ",
            self.expression("int", source),
            ", c1); TABLE node; ROLLBACK",
        )

    def live_view(self, scope: Scope) -> Sql:
        """Reads a view after each of some changes to the tables under it."""
        query = self.random.choice([self.with_clause, self.query])(self.types(), scope)
        read = [table for table in TABLES if f" {table} " in str(query)] or list(TABLES)
        steps = [
            optional(self.change(self.pick(*read), replace(scope, depth=0)), "; TABLE live; ")
            for _ in range(4)
        ]
        return sql(
            f"BEGIN; CREATE {LIVE_VIEW} live AS ", query, "; TABLE live; ", *steps, "ROLLBACK"
        )

    def sorted_query(self, scope: Scope) -> Sql:
        types = self.types()
        return sql(
            f"{SORTED} SELECT * FROM (",
            self.query(types, scope),
            ") s ORDER BY ",
            self.ordering(list(numbered(types))),
        )

    def statement(self) -> Sql:
        self.names = 0
        relations = {table: columns for table, (columns, _) in TABLES.items()}
        scope = Scope(relations, {}, self.random.choice([1, 2, 2, 3]))
        family = self.random.random()
        if family < 0.1:
            return sql("SELECT ", self.scalar(self.pick(*SCALAR_FORMS), 3), ";")
        if family < 0.35:
            forms = [self.changes, self.merge, self.sorted_query, self.live_view, self.live_view]
            return sql(self.random.choice(forms)(scope), ";")
        return sql((self.with_clause if family < 0.8 else self.query)(self.types(), scope), ";")
