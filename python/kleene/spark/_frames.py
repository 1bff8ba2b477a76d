"""The user's data frames: their types on the way in and out, and their sizes."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow
from pyspark import SparkContext
from pyspark.errors import PySparkTypeError, UnsupportedOperationException
from pyspark.sql import Column, DataFrame, functions, types
from pyspark.sql.pandas.types import from_arrow_type, to_arrow_type

from .._errors import error_for
from ._plan import Size

_NO_COLUMN = "none"  # Spark cannot pass rows with no columns to Python.


@contextmanager
def described(context: SparkContext, description: str) -> Iterator[None]:
    """Names the jobs that start meanwhile, in Spark's UI. They stay in the caller's job group."""
    outer = context.getLocalProperty("spark.job.description")
    context.setJobDescription(f"Kleene: {description}")
    try:
        yield
    finally:
        context.setJobDescription(outer)  # type: ignore[arg-type]


def arrow_schema(frame: DataFrame) -> Any:
    return pyarrow.schema([_arrow_field(field) for field in frame.schema.fields])


def _arrow_field(field: types.StructField) -> Any:
    """A column with no Arrow form is refused by its type's name, and only if it is read."""
    name = field.dataType.simpleString()
    # Arrow would drop a collation, and would give a variant's raw bytes.
    if " collate " not in name and not isinstance(field.dataType, types.VariantType):
        with suppress(PySparkTypeError, ValueError):
            return pyarrow.field(field.name, to_arrow_type(field.dataType, timezone="UTC"))
    return pyarrow.field(field.name, pyarrow.binary(), metadata={"ARROW:extension:name": name})


def select_columns(frame: DataFrame, columns: list[int]) -> DataFrame:
    """By place, since names may repeat."""
    numbered = frame.toDF(*(f"c{place}" for place in range(len(frame.columns))))
    chosen = [functions.col(f"c{place}") for place in columns]
    return numbered.select(chosen or [functions.lit(True).alias(_NO_COLUMN)])


def measure(frames: list[DataFrame]) -> list[Size]:
    if not frames:
        return []
    totals = functools.reduce(DataFrame.union, [_totals(*entry) for entry in enumerate(frames)])
    with described(frames[0].sparkSession.sparkContext, "measuring the tables"):
        found = sorted(map(tuple, totals.collect()))
    return [(rows, size or 0, [n < rows for n in counts]) for _, rows, size, counts in found]


def _totals(number: int, frame: DataFrame) -> DataFrame:
    lengths = [_length(field) for field in frame.schema.fields]
    return frame.agg(
        functions.lit(number),
        functions.count("*"),
        functions.sum(sum(lengths, functions.lit(0).cast("long"))),
        functions.array([functions.count(name) for name in frame.columns]),
    )


def _length(field: types.StructField) -> Column:
    column = functions.col(field.name)
    if isinstance(field.dataType, types.ArrayType | types.MapType | types.StructType):
        column = column.cast("string")
    elif not isinstance(field.dataType, types.StringType | types.BinaryType):
        return functions.lit(0)
    return functions.coalesce(functions.octet_length(column), functions.lit(0))


def result_schemas(engine_schema: Any) -> tuple[Any, types.StructType]:
    """The Arrow and the Spark schema of a result, with its columns named by place."""
    fields = []
    for place, field in enumerate(engine_schema):
        arrow_type = pyarrow.decimal128(20) if field.type == pyarrow.uint64() else field.type
        try:
            spark_type = from_arrow_type(arrow_type, prefer_timestamp_ntz=True)
            to_arrow_type(
                spark_type, error_on_duplicated_field_names_in_struct=True, timezone="UTC"
            )
        except (PySparkTypeError, UnsupportedOperationException):
            message = f'column "{field.name}" of type {field.type} is not supported in Spark'
            raise error_for("0A000", message, hint="Cast it to text.") from None
        fields.append((f"c{place}", arrow_type, spark_type))
    fields = fields or [(_NO_COLUMN, pyarrow.bool_(), types.BooleanType())]
    return (
        pyarrow.schema([(name, arrow_type) for name, arrow_type, _ in fields]),
        types.StructType([types.StructField(name, spark_type) for name, _, spark_type in fields]),
    )


def conform(batch: Any, schema: Any) -> Any:
    """A batch's types follow its values, but Spark needs those that it was told."""
    if batch.num_columns == 0:
        return pyarrow.record_batch([pyarrow.nulls(batch.num_rows, pyarrow.bool_())], schema=schema)
    columns = []
    for name, column, field in zip(batch.schema.names, batch.columns, schema, strict=True):
        try:
            columns.append(column.cast(field.type))
        except pyarrow.ArrowException:
            message = f'column "{name}" has a value of type {column.type}'
            detail = f"Spark holds it as {field.type}."
            raise error_for("22000", message, detail, hint="Cast it to text.") from None
    return pyarrow.record_batch(columns, schema=schema)
