"""What a statement returns."""

import html
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _frames, _native
from ._display import SHOWN_ROWS, Preview
from ._errors import Error, error_for

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

Row: TypeAlias = tuple[Any, ...]
ColumnDescription: TypeAlias = tuple[str, str, None, None, None, None, None]


class Result:
    """A statement's rows.

    The `fetch` methods and iteration go through the rows once, as tuples. The `to_` methods and
    `__arrow_c_stream__` always start from the first row.

    A result of over 64 MB streams: its query goes on as it is read, and the rows that have been
    read are dropped. `fetchall` and the `to_` methods keep the rows instead.

    >>> import kleene
    >>> result = kleene.sql("SELECT n, n * n AS square FROM generate_series(1, 3) n")
    >>> result.fetchone(), result.fetchall()
    ((1, 1), [(2, 4), (3, 9)])
    >>> result
    n | square
    --+-------
    1 | 1
    2 | 4
    3 | 9
    (3 rows)
    """

    def __init__(self, rows: _native.Rows) -> None:
        self._rows = rows
        self._reader: _native.RowReader | None = None

    @property
    def description(self) -> list[ColumnDescription] | None:
        """Each column's name and SQL type, as in PEP 249; None if the statement has no rows."""
        columns = self._rows.columns()
        if columns is None:
            return None
        return [(name, kind, None, None, None, None, None) for name, kind in columns]

    @property
    def rowcount(self) -> int:
        """How many rows were returned or changed; -1 if that is not known, or not yet."""
        count = self._rows.command().rpartition(" ")[2]
        return int(count) if count.isdigit() else -1

    def fetchone(self) -> Row | None:
        """The next row, or None at the end."""
        rows = self.fetchmany(1)
        return rows[0] if rows else None

    def fetchmany(self, size: int) -> list[Row]:
        """The next `size` rows, or as many as are left."""
        if size < 0:
            raise ValueError("size must not be negative")
        if self._reader is None:
            self._reader = self._returned_rows().reader(False)
        return self._reader.fetch(size)

    def fetchall(self) -> list[Row]:
        """The rows that are left."""
        self._rows.keep()
        return self.fetchmany(sys.maxsize)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.fetchone, None)

    def to_arrow(self) -> "pyarrow.Table":
        """All the rows, as a pyarrow table."""
        table: pyarrow.Table = _frames.to_arrow(self._returned_rows())
        return table

    def to_pandas(self) -> "pandas.DataFrame":
        """All the rows. Integers and booleans with NULLs get pandas' nullable types.

        >>> import kleene
        >>> kleene.sql("SELECT unnest(ARRAY[1, NULL]) AS n").to_pandas().dtypes["n"]
        Int32Dtype()
        """
        frame: pandas.DataFrame = _frames.to_pandas(self._returned_rows())
        return frame

    def to_polars(self) -> "polars.DataFrame":
        """All the rows, as a Polars data frame. It does not need pyarrow."""
        frame: polars.DataFrame = _frames.to_polars(self._returned_rows())
        return frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Arrow's PyCapsule interface. A reader that wants another schema must cast."""
        return self._returned_rows().stream(False)

    def __repr__(self) -> str:
        preview = self._preview()
        return preview if isinstance(preview, str) else preview.text()

    def _repr_html_(self) -> str:
        preview = self._preview()
        return html.escape(preview) if isinstance(preview, str) else preview.html()

    def _returned_rows(self) -> _native.Rows:
        if self._rows.columns() is None:
            raise error_for("24000", "the statement returns no rows")
        return self._rows

    def _preview(self) -> Preview | str:
        """It takes no row from the result, and waits for none."""
        try:
            columns = self._rows.columns()
            if columns is None:
                return f"<kleene.Result: {self._rows.command()}>"
            rows = self._rows.reader(True).fetch(SHOWN_ROWS)
        except Error as error:
            return f"<kleene.Result: {str(error).splitlines()[0]}>"
        if len(rows) < SHOWN_ROWS or self.rowcount == SHOWN_ROWS:
            return Preview(columns, rows, f"{len(rows)} row{'s' * (len(rows) != 1)}")
        total = f" of {self.rowcount:,}" if self.rowcount >= 0 else ""
        return Preview(columns, rows, f"the first {SHOWN_ROWS}{total} rows")
