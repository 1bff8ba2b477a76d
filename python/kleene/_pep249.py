"""The constants, constructors and type objects that PEP 249 asks of a module."""

import datetime
import re

apilevel = "2.0"
threadsafety = 2  # Threads may share a connection, but not a cursor.
paramstyle = "numeric_dollar"

Date = datetime.date
Time = datetime.time
Timestamp = datetime.datetime
Binary = bytes
DateFromTicks = datetime.date.fromtimestamp
TimestampFromTicks = datetime.datetime.fromtimestamp


def TimeFromTicks(ticks: float) -> datetime.time:
    """The local time of day, so many seconds after 1970 began."""
    return datetime.datetime.fromtimestamp(ticks).time()


class _TypeObject:
    """Equals the type codes of a family. A type code is the SQL name of a type.

    >>> NUMBER == "numeric(10,2)", NUMBER == "integer[]"
    (True, False)
    """

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, str):
            return other is self
        return re.fullmatch(self._pattern, re.sub(r"\(.*\)", "", other)) is not None

    def __hash__(self) -> int:
        return hash(self._pattern)


STRING = _TypeObject("text|bpchar|character( varying)?")
BINARY = _TypeObject("bytea")
NUMBER = _TypeObject("smallint|integer|bigint|numeric|real|double precision")
DATETIME = _TypeObject("date|time(stamp)? with(out)? time zone|interval[a-z ]*")
ROWID = _TypeObject("oid")
