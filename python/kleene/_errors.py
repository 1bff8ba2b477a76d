"""PEP 249's exceptions, chosen by the class of a SQLSTATE."""

import importlib
import os
import sys
import warnings
from types import ModuleType


class Warning(UserWarning):
    """The category of the engine's warnings, which go through the `warnings` module."""


class Error(Exception):
    """The base of Kleene's errors.

    `sqlstate` is PostgreSQL's code. `position` is the character of the query or the program at
    which the fault lies, counted from 1. It and `hint` may be None.

    >>> import kleene
    >>> try:
    ...     kleene.sql("SELECT 1 FROM nowhere")
    ... except kleene.Error as error:
    ...     print(error.sqlstate, error.position, error)
    42P01 15 relation "nowhere" does not exist
    """

    sqlstate: str = "XX000"
    hint: str | None = None
    position: int | None = None


class InterfaceError(Error):
    """A closed connection or cursor was used, or a result was read that has no rows to give."""


class DatabaseError(Error):
    """The base of the errors that a statement can raise."""


class DataError(DatabaseError):
    """A value is malformed or out of range."""


class OperationalError(DatabaseError):
    """A limit, a lock, a cancellation, a file or a Python function stopped the statement."""


class IntegrityError(DatabaseError):
    """A constraint was violated."""


class InternalError(DatabaseError):
    """The transaction is in the wrong state, or the database is damaged."""


class ProgrammingError(DatabaseError):
    """The query is wrong: its syntax, a name, a type or the number of parameters."""


class NotSupportedError(DatabaseError):
    """Kleene lacks a feature, which the message names."""


_CLASSES: dict[str, type[Error]] = {
    "0A": NotSupportedError,
    "22": DataError,
    "23": IntegrityError,
    **dict.fromkeys(["08", "24"], InterfaceError),
    **dict.fromkeys(["25", "2B", "3B", "XX"], InternalError),
    **dict.fromkeys(["21", "26", "3F", "42"], ProgrammingError),
}


def error_for(
    sqlstate: str, message: str, detail: str = "", hint: str = "", position: int | None = None
) -> Error:
    """The extension module calls this too."""
    lines = [message, detail and f"Detail: {detail}", hint and f"Hint: {hint}"]
    error = _CLASSES.get(sqlstate[:2], OperationalError)("\n".join(filter(None, lines)))
    error.sqlstate, error.hint, error.position = sqlstate, hint or None, position
    return error


def describe(exception: BaseException) -> str:
    """For the extension module, when an exception must pass through the engine as text."""
    return f"{type(exception).__name__}: {exception}".encode(errors="replace").decode()


def warn(message: str) -> None:
    """Warns at the nearest line outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Warning, stacklevel=level)


def require(module: str, purpose: str) -> ModuleType:
    """Imports an optional dependency, or says what it is needed for."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error
