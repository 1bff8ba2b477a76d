"""What the connections to one database share: the engine, and the listeners to its views."""

import itertools
import os
import threading
import weakref
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from . import _native
from ._errors import describe, error_for, warn
from ._result import Result

Listener: TypeAlias = Callable[[Result, Result], object]


class Options(NamedTuple):
    threads: int = 0
    memory_limit: str = ""
    read_only: bool = False


class Database:
    def __init__(self, path: bytes, options: Options) -> None:
        self.native = _native.Database(path, *options)
        self.options = options
        self.listeners: dict[int, Listener] = {}
        self.subscription_numbers = itertools.count()
        # The last exception of a Python function, on its way to become an error's cause.
        self.failures: list[BaseException] = []
        self._delivery = threading.RLock()
        self._is_delivering = False

    def deliver_changes(self, *, waits: bool) -> None:
        """In commit order: what a listener itself commits waits until that listener returns."""
        if not self._delivery.acquire(blocking=waits):
            return
        was_delivering, self._is_delivering = self._is_delivering, True
        try:
            while not was_delivering and (change := self.native.take_change()):
                self._deliver(*change)
        finally:
            self._is_delivering = was_delivering
            self._delivery.release()

    def _deliver(self, number: int, removed: _native.Rows, added: _native.Rows) -> None:
        try:
            if number in self.listeners:
                self.listeners[number](Result(removed), Result(added))
        except Exception as error:  # The commit stands.
            warn(f"a view's listener failed: {describe(error)}")


_open_files: "weakref.WeakValueDictionary[object, Database]" = weakref.WeakValueDictionary()


def open_database(path: bytes, options: Options) -> Database:
    """A process's connections to a file share its contents in memory, and its limits."""
    if path in (b"", b":memory:"):
        return Database(b"", options)
    known = _open_files.get(_identity(path, options)) if os.path.exists(path) else None
    if known is None:
        database = Database(path, options)
        return _open_files.setdefault(_identity(path, options), database)
    for name, wanted, actual in zip(Options._fields, options, known.options, strict=True):
        if wanted and wanted != actual:
            raise error_for("55006", f"the file is already open with another value of {name}")
    return known


def _identity(path: bytes, options: Options) -> object:
    status = os.stat(path)
    return os.getpid(), status.st_dev, status.st_ino, options.read_only
