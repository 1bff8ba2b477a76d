"""PEP 249's cursor."""

from collections.abc import Iterable, Iterator
from typing import Self

from ._errors import error_for
from ._result import ColumnDescription, Result, Row
from ._session import Parameters, Session


class Cursor:
    """From `Connection.cursor`, for code that is written to PEP 249.

    As that requires, a change through a cursor opens a transaction, which lasts until the
    connection's `commit` or `rollback`. A query opens none.

    >>> import kleene
    >>> connection = kleene.connect()
    >>> cursor = connection.cursor()
    >>> _ = cursor.execute("CREATE TABLE t (n int)")
    >>> cursor.executemany("INSERT INTO t VALUES ($1)", [(1,), (2,)])
    >>> connection.commit()
    >>> cursor.execute("SELECT max(n) FROM t").fetchone()
    (2,)
    """

    def __init__(self, session: Session) -> None:
        self.arraysize = 1
        self._session = session
        self._result: Result | None = None
        self._changed_rows = -1  # By `executemany`.
        self._is_closed = False

    @property
    def description(self) -> list[ColumnDescription] | None:
        return None if self._result is None else self._result.description

    @property
    def rowcount(self) -> int:
        return self._changed_rows if self._result is None else self._result.rowcount

    def execute(self, operation: str, parameters: Parameters = None) -> Self:
        self._reset()
        self._result = self._session.execute(operation, parameters, begins_on_write=True)
        return self

    def executemany(self, operation: str, seq_of_parameters: Iterable[Parameters]) -> None:
        self._reset()
        counts = [self.execute(operation, each).rowcount for each in seq_of_parameters]
        self._reset()
        self._changed_rows = -1 if -1 in counts else sum(counts)

    def fetchone(self) -> Row | None:
        return self._current().fetchone()

    def fetchmany(self, size: int | None = None) -> list[Row]:
        return self._current().fetchmany(self.arraysize if size is None else size)

    def fetchall(self) -> list[Row]:
        return self._current().fetchall()

    def __iter__(self) -> Iterator[Row]:
        return iter(self.fetchone, None)

    def setinputsizes(self, sizes: object) -> None:
        """Does nothing, as PEP 249 allows."""

    def setoutputsize(self, size: int, column: int | None = None) -> None:
        """Does nothing, as PEP 249 allows."""

    def close(self) -> None:
        self._result, self._is_closed = None, True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_open(self) -> None:
        if self._is_closed or self._session.is_closed:
            raise error_for("24000", "the cursor is closed")

    def _reset(self) -> None:
        self._require_open()
        self._result, self._changed_rows = None, -1

    def _current(self) -> Result:
        self._require_open()
        if self._result is None:
            raise error_for("24000", "the cursor has no result to fetch from")
        return self._result
