"""A small PostgreSQL client over libpq, so that the tests need no Python package."""

import ctypes
from types import TracebackType
from typing import Self

Row = tuple[str | None, ...]

_library = ctypes.CDLL("libpq.so.5")
_pointer, _text, _int = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int
_NoticeProcessor = ctypes.CFUNCTYPE(None, _pointer, _text)
_drop_notice = _NoticeProcessor(lambda _argument, _message: None)
for _name, _result, _arguments in [
    ("PQconnectdb", _pointer, [_text]),
    ("PQstatus", _int, [_pointer]),
    ("PQerrorMessage", _text, [_pointer]),
    ("PQfinish", None, [_pointer]),
    ("PQsetNoticeProcessor", _pointer, [_pointer, _NoticeProcessor, _pointer]),
    ("PQexec", _pointer, [_pointer, _text]),
    ("PQresultStatus", _int, [_pointer]),
    ("PQresultErrorField", _text, [_pointer, _int]),
    ("PQntuples", _int, [_pointer]),
    ("PQnfields", _int, [_pointer]),
    ("PQgetisnull", _int, [_pointer, _int, _int]),
    ("PQgetvalue", _text, [_pointer, _int, _int]),
    ("PQclear", None, [_pointer]),
]:
    getattr(_library, _name).restype = _result
    getattr(_library, _name).argtypes = _arguments

_COMMAND_OK, _TUPLES_OK = 1, 2


class ServerError(Exception):
    """`sqlstate` is 08006 if the connection broke, or could not be made."""

    def __init__(self, sqlstate: str, message: str) -> None:
        super().__init__(f"{sqlstate}: {message}")
        self.sqlstate = sqlstate


class Session:
    """One connection, for one thread at a time."""

    def __init__(self, conninfo: str) -> None:
        options = "-c TimeZone=UTC"
        self._connection = _library.PQconnectdb(
            f"{conninfo} client_encoding=UTF8 options='{options}'".encode()
        )
        if _library.PQstatus(self._connection) != 0:
            error = self._error(None)
            self.close()
            raise error
        _library.PQsetNoticeProcessor(self._connection, _drop_notice, None)

    def run(self, script: str) -> list[Row]:
        """The rows of the script's last statement."""
        result = _library.PQexec(self._connection, script.encode())
        try:
            if _library.PQresultStatus(result) not in (_COMMAND_OK, _TUPLES_OK):
                raise self._error(result)
            columns = range(_library.PQnfields(result))
            return [
                tuple(_value(result, row, column) for column in columns)
                for row in range(_library.PQntuples(result))
            ]
        finally:
            _library.PQclear(result)

    def value(self, query: str) -> str | None:
        [(only,)] = self.run(query)
        return only

    def close(self) -> None:
        _library.PQfinish(self._connection)
        self._connection = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def _error(self, result: int | None) -> ServerError:
        state = _library.PQresultErrorField(result, ord("C")) or b"08006"
        return ServerError(state.decode(), _library.PQerrorMessage(self._connection).decode())


def _value(result: int, row: int, column: int) -> str | None:
    if _library.PQgetisnull(result, row, column):
        return None
    return str(_library.PQgetvalue(result, row, column).decode())
