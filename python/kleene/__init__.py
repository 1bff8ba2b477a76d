"""Recursive queries over data frames, in PostgreSQL's SQL or Soufflé's Datalog.

>>> import kleene, pandas
>>> edge = pandas.DataFrame({"a": [1, 2, 7], "b": [2, 3, 8]})
>>> kleene.sql('''
...     WITH RECURSIVE reached(node) AS (
...       SELECT 1::bigint UNION SELECT b FROM reached JOIN edge ON a = node)
...     SELECT node FROM reached ORDER BY node''', edge=edge).fetchall()
[(1,), (2,), (3,)]

`sql` and `datalog` answer one question. `connect` opens a database, and follows PEP 249.
`kleene.spark` runs the same queries on Spark.
"""

import importlib

from . import _native
from ._connection import Connection, connect
from ._cursor import Cursor
from ._errors import (
    DatabaseError,
    DataError,
    Error,
    IntegrityError,
    InterfaceError,
    InternalError,
    NotSupportedError,
    OperationalError,
    ProgrammingError,
    Warning,
)
from ._pep249 import (
    BINARY,
    DATETIME,
    NUMBER,
    ROWID,
    STRING,
    Binary,
    Date,
    DateFromTicks,
    Time,
    TimeFromTicks,
    Timestamp,
    TimestampFromTicks,
    apilevel,
    paramstyle,
    threadsafety,
)
from ._queries import datalog, sql
from ._result import Result
from ._subscription import Subscription

__version__: str = _native.version()

__all__ = [
    "sql",
    "datalog",
    "connect",
    "Connection",
    "Result",
    "Subscription",
    "Error",
    # The rest is what PEP 249 requires.
    "Cursor",
    "Warning",
    "InterfaceError",
    "DatabaseError",
    "DataError",
    "OperationalError",
    "IntegrityError",
    "InternalError",
    "ProgrammingError",
    "NotSupportedError",
    "apilevel",
    "threadsafety",
    "paramstyle",
    "Date",
    "Time",
    "Timestamp",
    "DateFromTicks",
    "TimeFromTicks",
    "TimestampFromTicks",
    "Binary",
    "STRING",
    "BINARY",
    "NUMBER",
    "DATETIME",
    "ROWID",
]


def __getattr__(name: str) -> object:
    """`kleene.spark` needs PySpark, so it is imported on first use."""
    if name != "spark":
        raise AttributeError(f"module 'kleene' has no attribute '{name}'")
    return importlib.import_module("kleene.spark")


# Tracebacks and pickles name the exceptions as users do.
for _class in (Warning, Error, *Error.__subclasses__(), *DatabaseError.__subclasses__()):
    _class.__module__ = __name__
