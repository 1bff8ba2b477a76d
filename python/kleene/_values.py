"""Python's values as the engine takes them: a plain value or a text form, and an SQL type."""

import datetime
import json
import numbers
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any, TypeAlias

from ._errors import error_for

Plain: TypeAlias = bool | int | float | str | None

# For the extension module: how to make the values of Arrow's extension types.
CONSTRUCTORS: dict[str, Callable[[Any], object]] = {
    "arrow.json": json.loads,
    "arrow.uuid": lambda value: uuid.UUID(bytes=value),
    "kleene.numeric": Decimal,
}

_NUMBER_TYPES = ("int4", "int8", "numeric", "float8")  # Each takes the values of those before it.


def encode(value: object) -> tuple[Plain, str]:
    """The type is empty where the query's context should decide it, as for a literal.

    >>> encode(7), encode("a"), encode(Decimal("1.50")), encode([1, None])
    ((7, 'int4'), ('a', ''), ('1.50', 'numeric'), ('{"1",NULL}', 'int4[]'))
    """
    if value is None or isinstance(value, str):
        return value, ""
    if isinstance(value, bool):
        return value, "bool"
    if isinstance(value, int):
        if -(2**63) <= value < 2**63:
            return value, "int4" if -(2**31) <= value < 2**31 else "int8"
        return str(Decimal(value)), "numeric"
    if isinstance(value, float):
        return value, "float8"
    if isinstance(value, list | tuple):
        return _encode_array(value)
    if _is_missing_in_pandas(value):
        return None, ""
    return _encode_as_text(value) or encode(_from_numpy(value))


def _encode_as_text(value: object) -> tuple[str, str] | None:
    if getattr(value, "nanosecond", 0) or getattr(value, "nanoseconds", 0):
        raise error_for("22008", f"{value} is not a whole number of microseconds")
    match value:
        case Decimal():
            return str(value), "numeric"
        case datetime.datetime():
            return value.isoformat(), "timestamp" if value.utcoffset() is None else "timestamptz"
        case datetime.date():
            return value.isoformat(), "date"
        case datetime.time(tzinfo=None):
            return value.isoformat(), "time"
        case datetime.timedelta():
            return _interval_text(value), "interval"
        case uuid.UUID():
            return str(value), "uuid"
        case bytes() | bytearray() | memoryview():
            return "\\x" + value.hex(), "bytea"
        case Mapping():
            return _json_text(dict(value)), "jsonb"
    return None


def _interval_text(value: datetime.timedelta) -> str:
    sign, size = "-" if value.days < 0 else "+", abs(value)
    return f"{sign}{size.days} days {sign}{size.seconds}.{size.microseconds:06} seconds"


def _json_text(value: object) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise error_for("22P02", f"a value cannot be written as JSON: {error}") from error


def _is_missing_in_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _from_numpy(value: Any) -> object:
    """A number or an array of NumPy's, as Python's own."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind and kind in "biufUO" and type(plain := value.tolist()) is not type(value):
        return plain
    if isinstance(value, numbers.Integral) and not kind:
        return int(value)
    raise error_for("0A000", f"a value of type {type(value).__name__} is not supported: {value!r}")


def _encode_array(values: list[Any] | tuple[Any, ...]) -> tuple[str, str]:
    if any(isinstance(element, Mapping) for element in _elements(values)):
        return _json_text(values), "jsonb"
    if not values:
        return "{{}}", ""  # An empty array of any type. Unlike "{}", it is no JSON object.
    types: set[str] = set()
    text = _array_text(values, types)
    if len(types) > 1 and types <= set(_NUMBER_TYPES):
        types = {max(types, key=_NUMBER_TYPES.index)}
    if len(types) > 1:
        raise error_for("42804", f"a list cannot mix the types {', '.join(sorted(types))}")
    return text, f"{types.pop()}[]" if types else ""


def _elements(values: list[Any] | tuple[Any, ...]) -> Iterator[object]:
    for value in values:
        yield from _elements(value) if isinstance(value, list | tuple) else [value]


def _array_text(values: list[Any] | tuple[Any, ...], types: set[str]) -> str:
    """Adds the types of the elements to `types`."""
    texts = []
    for value in values:
        if getattr(value, "ndim", 0) > 0:
            value = _from_numpy(value)
        if isinstance(value, list | tuple):
            texts.append(_array_text(value, types))
            continue
        plain, type_name = encode(value)
        if plain is None:
            texts.append("NULL")
            continue
        types.add(type_name or "text")
        text = plain if isinstance(plain, str) else json.dumps(plain)
        texts.append('"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"')
    return "{" + ",".join(texts) + "}"
