"""One connection to the engine, and what must happen after each call on it."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

from . import _native
from ._database import Database
from ._errors import Error, error_for, warn
from ._result import Result
from ._sources import open_source
from ._values import encode

Parameters: TypeAlias = Sequence[object] | None
_Answer = TypeVar("_Answer")


class Session:
    def __init__(self, database: Database, *, warns_of_notices: bool = False) -> None:
        self.native = _native.Connection(database.native)
        self.subscriptions: set[int] = set()
        self._database: Database | None = database
        self._warns_of_notices = warns_of_notices
        self._turn = threading.RLock()
        self._turn_depth = 0

    @property
    def database(self) -> Database:
        if self._database is None:
            raise error_for("08003", "the connection is closed")
        return self._database

    @property
    def is_closed(self) -> bool:
        return self._database is None

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Keeps other threads' calls out. Afterwards, the views' listeners hear of any changes."""
        database = self.database
        # This raises in a function that the engine has called, which would wait here for ever.
        self.native.is_in_transaction()
        is_outermost = False
        try:
            with self._turn:
                is_outermost = self._turn_depth == 0
                self._turn_depth += 1
                try:
                    yield
                finally:
                    self._turn_depth -= 1
        finally:
            if is_outermost and database.listeners:
                # Another thread's listener may be waiting for this transaction to end.
                with contextlib.suppress(Error):
                    database.deliver_changes(waits=not self.native.is_in_transaction())

    def call(self, work: Callable[[], _Answer]) -> _Answer:
        """Then passes on the notices and the changes of views that the work has caused."""
        database = self.database
        try:
            with self.turn():
                return work()
        except Error as error:
            if error.sqlstate == "38000" and database.failures:
                error.__cause__ = database.failures.pop()
            raise
        finally:
            while notice := self.native.take_notice():
                is_warning, message = notice
                warns = is_warning or self._warns_of_notices
                (warn if warns else logging.getLogger("kleene").info)(message)

    def execute(
        self,
        sql: str,
        parameters: Parameters = None,
        tables: Mapping[str, object] | None = None,
        *,
        begins_on_write: bool = False,
    ) -> Result:
        if not isinstance(sql, str):
            raise TypeError(f"the query must be a str, not {type(sql).__name__}")
        if isinstance(parameters, str | bytes | Mapping):
            raise error_for("42P02", "parameters must be a list or a tuple, for $1, $2 and so on")
        encoded = [] if parameters is None else [encode(value) for value in parameters]
        values, types = [value for value, _ in encoded], [kind for _, kind in encoded]
        lent = [
            (name, *open_source(name, table, projects=True))
            for name, table in (tables or {}).items()
        ]
        return Result(
            self.call(lambda: self.native.execute(sql, values, types, lent, begins_on_write))
        )

    def close(self) -> None:
        self.native.close()
        database, self._database = self._database, None
        while database is not None and self.subscriptions:
            del database.listeners[self.subscriptions.pop()]
