"""Connections to a database, in memory or in a file."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Self

from . import _functions
from ._cursor import Cursor
from ._database import Listener, Options, open_database
from ._errors import error_for
from ._result import Result
from ._session import Parameters, Session
from ._sources import open_source
from ._subscription import Subscription
from ._values import encode


def connect(
    path: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    read_only: bool = False,
) -> "Connection":
    """Opens or creates a database file. With no path, the database is new and in memory.

    `memory_limit` is in bytes, or a size such as "2GB". By default the database may use every core
    and 80% of the memory.

    >>> import kleene
    >>> with kleene.connect(memory_limit="1GB") as connection:
    ...     connection.execute("SELECT $1 + 1", [41]).fetchone()
    (42,)
    """
    name = b"" if path is None else os.fsencode(path)
    if b"\0" in name:
        raise ValueError("the path has a zero byte")
    if threads is not None and threads < 1:
        raise ValueError("threads must be at least 1")
    limit = f"{memory_limit}B" if isinstance(memory_limit, int) else memory_limit
    return Connection(Session(open_database(name, Options(threads or 0, limit or "", read_only))))


class ProofStep(NamedTuple):
    depth: int  # A step's premises follow it, one level deeper.
    fact: str
    reason: str  # The rule or the aggregate; empty for a table's row.


class Connection:
    """From `connect`. Threads may share one, and their calls then run in turn.

    As a context manager, it commits an open transaction unless the block raises, and then closes.
    """

    def __init__(self, session: Session) -> None:
        self._session = session

    def execute(self, sql: str, parameters: Parameters = None) -> Result:
        """Runs a statement, or a script with no parameters, and returns the last result.

        Outside a transaction, each statement commits by itself.

        >>> import kleene
        >>> kleene.connect().execute("SELECT 2 = ANY ($1)", [[1, 2]]).fetchall()
        [(True,)]
        """
        return self._session.execute(sql, parameters)

    def load(self, name: str, data: object) -> None:
        """Creates the table from `data`, or appends to it by column name: all the rows or none.

        `data` is anything that `kleene.sql` takes for a table.

        >>> import kleene, pyarrow
        >>> connection = kleene.connect()
        >>> connection.load("edge", pyarrow.table({"a": [1], "b": [2]}))
        >>> connection.load("edge", pyarrow.table({"b": [3], "a": [2]}))
        >>> connection.execute("TABLE edge").fetchall()
        [(1, 2), (2, 3)]
        """
        source = open_source(name, data, projects=False)
        self._session.call(lambda: self._session.native.load(name, source.data))

    def subscribe(self, view: str, listener: Listener) -> Subscription:
        """Calls `listener(removed, added)` with two results, after each commit that changes a view.

        It is called before the call that commits returns, and may run statements.

        >>> import kleene
        >>> connection = kleene.connect()
        >>> _ = connection.execute('''CREATE TABLE t (n int);
        ...     CREATE MATERIALIZED VIEW total AS SELECT count(*) FROM t''')
        >>> with connection.subscribe("total", lambda old, new: print(*old, "->", *new)):
        ...     _ = connection.execute("INSERT INTO t VALUES (5)")
        (0,) -> (1,)
        """
        return Subscription(self._session, view, listener)

    def why(self, view: str, row: Sequence[object]) -> list[ProofStep] | None:
        """A proof of a materialized view's row, or None if the view has no such row.

        Each step is a named tuple of `depth`, `fact` and `reason`.

        >>> import kleene
        >>> connection = kleene.connect()
        >>> _ = connection.execute('''CREATE TABLE t AS SELECT 2 AS n;
        ...     CREATE MATERIALIZED VIEW twice AS SELECT 2 * n FROM t''')
        >>> [step.fact for step in connection.why("twice", [4])]
        ['twice(4)', 't(2)']
        """
        values = [encode(value)[0] for value in row]
        steps = self._session.call(lambda: self._session.native.why(view, values))
        return None if steps is None else [ProofStep(*step) for step in steps]

    def define(
        self,
        name: str,
        function: Callable[..., object],
        *,
        parameters: Sequence[type] | None = None,
        returns: type | None = None,
        pure: bool = True,
    ) -> None:
        """Lets the database's SQL and Datalog call a Python function.

        Its types are bool, int, float or str, and by default come from its annotations. A NULL
        argument gives NULL without a call. A pure function depends on its arguments alone; only
        those may be used in a materialized view.

        >>> import kleene
        >>> connection = kleene.connect()
        >>> connection.define("title", str.title, parameters=[str], returns=str)
        >>> connection.execute("SELECT title('ada lovelace')").fetchone()
        ('Ada Lovelace',)
        """
        kinds = _functions.kinds_of(function, parameters, returns)
        adapted = _functions.adapt(function, self._session.database.failures)
        self._session.call(lambda: self._session.native.define(name, adapted, kinds, pure))

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Commits at the end of the block, or rolls back if that raises. Blocks may nest.

        Other threads' calls on the connection wait until the block ends.

        >>> import kleene
        >>> connection = kleene.connect()
        >>> with connection.transaction():
        ...     _ = connection.execute("CREATE TABLE t (n int)")
        ...     _ = connection.execute("INSERT INTO t VALUES (1)")
        """
        with self._session.turn():
            is_nested = self._session.native.is_in_transaction()
            self.execute("SAVEPOINT kleene_block" if is_nested else "BEGIN")
            try:
                yield
                self.execute("RELEASE kleene_block") if is_nested else self.commit()
            except BaseException:
                if not self._session.is_closed and self._session.native.is_in_transaction():
                    undo = "ROLLBACK TO kleene_block; RELEASE kleene_block"
                    self.execute(undo if is_nested else "ROLLBACK")
                raise

    def cursor(self) -> Cursor:
        """For code that is written to PEP 249."""
        if self._session.is_closed:
            raise error_for("08003", "the connection is closed")
        return Cursor(self._session)

    def commit(self) -> None:
        """Ends the open transaction, if there is one. One that has failed rolls back and raises."""
        if not self._session.native.is_in_transaction():
            return
        if self.execute("COMMIT")._rows.command() != "COMMIT":
            raise error_for("25P02", "the transaction was rolled back, since a statement failed")

    def rollback(self) -> None:
        """Undoes the open transaction, if there is one."""
        if self._session.native.is_in_transaction():
            self.execute("ROLLBACK")

    def close(self) -> None:
        """Rolls back, and cancels what is running. Results that are whole can still be read."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        try:
            if kind is None and not self._session.is_closed:
                self.commit()
                self.execute("")  # Any call first keeps the rest of a result that streams.
        finally:
            self.close()
