"""Random tables, and trials that read them, change them and keep views of them."""

from dataclasses import replace

from fragment import Sql, listed, optional, sql
from queries import Queries, Scope, numbered, qualified, shown
from scalars import sql_name
from steps import LIVE_VIEW, SORTED, script
from vocabulary import LOOSE, PLAIN_TYPES, SCALAR_FORMS, TABLES


class Statements(Queries):
    def tables(self) -> dict[str, str]:
        """The statements that create and fill each table."""
        statements = {}
        for table, (columns, count) in TABLES.items():
            declared = [
                f"{name} {sql_name(kind)}{' PRIMARY KEY' * (name == 'id')}"
                for name, kind in columns.items()
            ]
            rows = listed(self.row(table, key) for key in range(count))
            statements[table] = (
                f"CREATE TABLE {table} ({listed(declared)}); INSERT INTO {table} VALUES {rows};"
            )
        return statements

    def row(self, table: str, key: int = 0) -> str:
        values = [
            str(key) if name == "id" else self.literal(kind, nulls=0.12)
            for name, kind in TABLES[table][0].items()
        ]
        return f"({listed(values)})"

    def scope(self) -> Scope:
        relations = {table: columns for table, (columns, _) in TABLES.items()}
        return Scope(relations, {}, self.pick(1, 2, 2, 3))

    def insert(self, table: str, target: str, scope: Scope) -> Sql:
        columns = TABLES[table][0]
        if any(kind in LOOSE for kind in columns.values()):
            # A query might store either of two spellings.
            return f"INSERT INTO {table} VALUES {self.row(table)}"
        query = self.query(list(columns.values()), scope)
        if "id" not in columns:
            return sql(f"INSERT INTO {table} (", query, ")")
        conflict = self.pick("NOTHING", f"UPDATE SET {target} = excluded.{target}")
        return sql(
            f"INSERT INTO {table} SELECT DISTINCT ON (c0) * FROM (",
            query,
            f") i WHERE c0 IS NOT NULL ORDER BY c0, c1, c2, c3 ON CONFLICT (id) DO {conflict}",
        )

    def change(self, table: str, scope: Scope) -> Sql:
        columns = TABLES[table][0]
        own = scope.seeing(qualified(table, columns))
        target = self.pick(*(name for name in columns if name != "id"))
        action = self.pick("insert", "update", "delete")
        if action == "insert":
            return self.insert(table, target, scope)
        where = optional(" WHERE ", self.expression("bool", own))
        if action == "delete":
            return sql(f"DELETE FROM {table}", where)
        return sql(f"UPDATE {table} SET {target} = ", self.expression(columns[target], own), where)

    def scalar_trial(self) -> Sql:
        return sql("SELECT ", self.scalar(self.pick(*SCALAR_FORMS), 3))

    def query_trial(self) -> Sql:
        types = self.types()
        form = self.pick(self.with_clause, self.with_clause, self.query)
        return shown(form(types, self.scope()), types)

    def sorted_trial(self) -> Sql:
        types = self.types()
        query = shown(self.query(types, self.scope()), types)
        order = self.ordering(list(numbered(types)))
        return sql(f"{SORTED} SELECT * FROM (", query, f") s ORDER BY {order}")

    def change_trial(self) -> Sql:
        """Changes a table inside WITH, and shows the table."""
        table = self.pick(*TABLES)
        ctes, scope = self.definitions(self.scope())
        changed = sql("changed AS (", self.change(table, scope.deeper()), " RETURNING *) ")
        scope = replace(scope, relations=scope.relations | {"changed": TABLES[table][0]})
        query = self.plain(self.types(PLAIN_TYPES), scope.deeper())
        statement = sql("WITH RECURSIVE ", optional(listed(ctes), ", "), changed, query)
        return script("BEGIN", statement, f"TABLE {table}")

    def merge_trial(self) -> Sql:
        scope = self.scope()
        source = scope.seeing({"s.c0": "int", "s.c1": "text"})
        both = source.seeing(qualified("node", TABLES["node"][0]))
        ctes, scope = self.definitions(scope)
        statement = sql(
            "MERGE INTO node USING (WITH RECURSIVE ",
            listed(ctes),
            " SELECT DISTINCT ON (c0) * FROM (",
            self.plain(["int", "text"], scope.deeper()),
            ") m ORDER BY c0, c1) s ON id = c0",
            optional(" WHEN MATCHED AND ", self.expression("bool", both), " THEN DELETE"),
            " WHEN MATCHED THEN UPDATE SET parent = ",
            self.expression("int", both),
            " WHEN NOT MATCHED AND c0 IS NOT NULL THEN INSERT VALUES (c0, ",
            self.expression("int", source),
            ", c1)",
        )
        return script("BEGIN", statement, "TABLE node")

    def tables_under(self, query: Sql) -> list[str]:
        return [table for table in TABLES if f" {table} " in str(query)] or list(TABLES)

    def view_trial(self) -> Sql:
        """Reads a view after each of some changes to the tables under it."""
        types, scope = self.types(), self.scope()
        query = self.pick(self.with_clause, self.query, self.grouped)(types, scope)
        read = shown("TABLE live", types)
        tables = self.tables_under(query)
        changes = [self.change(self.pick(*tables), replace(scope, depth=0)) for _ in range(4)]
        return script(
            sql(f"BEGIN; CREATE {LIVE_VIEW} live AS ", query, "; SAVEPOINT built; ", read),
            *(optional(change, "; ", read) for change in changes),
            optional("ROLLBACK TO built; ", read),
        )

    def alteration(self, table: str) -> str:
        if table == "node" and self.chance(0.5):
            dropped = "CONSTRAINT node_pkey"
        else:
            dropped = f"COLUMN {self.pick(*TABLES[table][0])}"
        return f"ALTER TABLE {table} DROP {dropped}{self.pick('', '', '', ' CASCADE')}"

    def alter_trial(self) -> Sql:
        """Drops parts of the tables under a view, which works unless the view depends on them."""
        types = self.types()
        query = self.pick(self.query, self.grouped)(types, replace(self.scope(), depth=1))
        read = shown("TABLE live", types)
        tables = self.tables_under(query)
        return script(
            sql(f"BEGIN; CREATE {self.pick(LIVE_VIEW, 'VIEW')} live AS ", query),
            *(optional(self.alteration(self.pick(*tables)), "; ", read) for _ in range(2)),
        )
