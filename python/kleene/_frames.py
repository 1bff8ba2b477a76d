"""A result's kept rows as a table of pyarrow, pandas or Polars."""

from typing import Any

from . import _native
from ._errors import error_for, require


class _Stream:
    """The rows for a library that reads Arrow. An error in them is raised here, as Kleene's own."""

    def __init__(self, rows: _native.Rows, *, durations: bool) -> None:
        rows.keep()
        self.formats = rows.check(durations)
        self._rows, self._durations = rows, durations

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.stream(self._durations)


def to_arrow(rows: _native.Rows, *, durations: bool = False) -> Any:
    reader = require("pyarrow", "this conversion").RecordBatchReader
    return reader.from_stream(_Stream(rows, durations=durations)).read_all()


def to_pandas(rows: _native.Rows) -> Any:
    pandas = require("pandas", "to_pandas")
    table = to_arrow(rows, durations=True)
    # Names may repeat, so the columns go in by position.
    columns = {place: _series(column, pandas) for place, column in enumerate(table.columns)}
    frame = pandas.DataFrame(columns, index=pandas.RangeIndex(table.num_rows), copy=False)
    frame.columns = table.column_names
    return frame


def _series(column: Any, pandas: Any) -> Any:
    """pyarrow would turn integers into floats beside a NULL, in lists and structs too."""
    pyarrow = require("pyarrow", "to_pandas")
    kind = column.type
    if pyarrow.types.is_nested(kind) or kind == pyarrow.uuid():
        return pandas.Series(column.to_pylist(), dtype=object)
    if kind == pyarrow.json_():
        column = column.cast(kind.storage_type)
    if column.null_count and pyarrow.types.is_integer(kind):
        nullable = pandas.api.types.pandas_dtype(f"Int{kind.bit_width}")
        return column.to_pandas(types_mapper={kind: nullable}.get)
    if column.null_count and pyarrow.types.is_boolean(kind):
        return column.to_pandas(types_mapper={kind: pandas.BooleanDtype()}.get)
    # What shares Arrow's memory is read-only, and a frame should take assignments.
    series = column.to_pandas()
    return series.copy() if column.num_chunks == 1 else series


def to_polars(rows: _native.Rows) -> Any:
    polars = require("polars", "to_polars")
    stream = _Stream(rows, durations=True)
    names = [name for name, _ in rows.columns() or []]
    for name, formats in zip(names, stream.formats, strict=True):
        if lack := _lack_in_polars(formats):
            raise error_for(
                "0A000", f'column "{name}": Polars has no {lack}', "", "Cast it to text."
            )
        if names.count(name) > 1:
            raise error_for("42701", f'Polars cannot have two columns "{name}"', "", "Rename one.")
    return polars.DataFrame(stream)


def _lack_in_polars(formats: list[str]) -> str | None:
    if "tin" in formats:
        return "intervals with months"
    if any(each.endswith(",256") for each in formats):
        return "decimals of over 38 digits"
    return None
