"""What can stand for a table, turned into what the engine reads: an Arrow stream or a path."""

import os
import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from ._errors import DataError, error_for, require


class Source(NamedTuple):
    """With a projection, `data` has only the schema, and the projection gives chosen columns."""

    data: object  # A stream's capsule, or a path as bytes.
    projection: Callable[[list[str]], object] | None = None


def open_source(name: str, table: Any, *, projects: bool) -> Source:
    if isinstance(table, str | os.PathLike):
        path = os.fsencode(table)
        if not path or b"\0" in path:
            raise error_for("58P01", f'table "{name}": {table!r} is not a path')
        if not _is_parquet(path):
            return Source(path)
        table = _open_parquet(os.fsdecode(path))
    elif _is_instance(table, "pandas", "DataFrame"):
        return _open_pandas(name, table, projects)
    elif _is_instance(table, "polars", "DataFrame"):
        _refuse_objects(name, table)
    if _is_instance(table, "pyarrow.dataset", "Dataset"):
        return _scan(table, projects)
    if not hasattr(table, "__arrow_c_stream__"):
        raise TypeError(
            f'table "{name}" must be a data frame, an Arrow stream or a path, '
            f"not {type(table).__name__}"
        )
    return Source(table.__arrow_c_stream__())


def _is_instance(value: object, module: str, name: str) -> bool:
    """It imports nothing: a value of the class shows that its module is already there."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_parquet(path: bytes) -> bool:
    if os.path.isdir(path):
        return True
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return file.read(5) == b"PAR1\x15" or path.lower().endswith(b".parquet")


def _open_parquet(path: str) -> Any:
    """The files may differ, so a column gets a type that holds the values of all."""
    dataset = require("pyarrow.dataset", "reading Parquet")
    try:
        files = dataset.dataset(os.path.abspath(path), format="parquet", partitioning="hive")
        if not files.files:
            raise error_for("58P01", f'the folder "{path}" has no Parquet files')
        stored = sys.modules["pyarrow"].unify_schemas(
            [file.physical_schema for file in files.get_fragments()], promote_options="permissive"
        )
        keys = _partition_keys(files, stored)
        return dataset.dataset(
            os.path.abspath(path),
            format="parquet",
            schema=sys.modules["pyarrow"].schema([*stored, *keys]),
            partitioning=dataset.partitioning(keys, flavor="hive") if keys else "hive",
        )
    except (OSError, TypeError, ValueError) as error:
        raise error_for("58030", f'could not read "{path}" as Parquet: {error}') from error


def _partition_keys(files: Any, stored: Any) -> Any:
    """A key is text if a number would lose some of its spelling, as of 007."""
    pyarrow = sys.modules["pyarrow"]
    folders = {part for file in files.files for part in file.split("/")[:-1]}
    padded = {part.partition("=")[0] for part in folders if re.search(r"=(-?0.|-0$|\+)", part)}
    keys = [key for key in files.schema if key.name not in stored.names]
    return pyarrow.schema(
        [key.with_type(pyarrow.string()) if key.name in padded else key for key in keys]
    )


def _scan(dataset: Any, projects: bool) -> Source:
    field = sys.modules["pyarrow.dataset"].field

    def read(names: list[str]) -> object:
        scanner = dataset.scanner(columns={name: field(name) for name in names})
        return scanner.to_reader().__arrow_c_stream__()

    if not projects:
        return Source(read(dataset.schema.names))
    no_rows = sys.modules["pyarrow"].Table.from_batches([], dataset.schema)
    return Source(no_rows.__arrow_c_stream__(), read)


def _refuse_objects(name: str, frame: Any) -> None:
    """Polars would pass their addresses."""
    for column, kind in frame.schema.items():
        if kind == sys.modules["polars"].Object:
            raise error_for("0A000", f'column "{column}" of table "{name}" holds Python objects')


def _open_pandas(name: str, frame: Any, projects: bool) -> Source:
    """A column that has no Arrow form fails only a query that reads it."""
    try:
        return Source(_from_pandas(name, frame).__arrow_c_stream__())
    except DataError:
        if not projects or not frame.columns.is_unique:
            raise
    failures: dict[str, DataError] = {}
    frame = frame.copy(deep=False)
    for label in frame.columns:
        try:
            _from_pandas(name, frame[[label]])
        except DataError as error:
            failures[str(label)], frame[label] = error, ""
    table = _from_pandas(name, frame)

    def read(names: list[str]) -> object:
        for column in failures.keys() & names:
            raise failures[column]
        return table.select(names).__arrow_c_stream__()

    return Source(table.slice(0, 0).__arrow_c_stream__(), read)


def _from_pandas(name: str, frame: Any) -> Any:
    """An index is a column only if it has a name."""
    pyarrow = require("pyarrow", "reading a pandas data frame")
    has_name = any(level is not None for level in frame.index.names)
    try:
        return pyarrow.Table.from_pandas(frame, preserve_index=has_name)
    except (pyarrow.ArrowException, ValueError, TypeError, OverflowError) as error:
        reason = "; ".join(map(str, error.args))
        raise error_for("22000", f'table "{name}" has no Arrow form: {reason}') from error
