"""Random values of every type go in and come out again. The input is the expected output."""

import datetime as dt
import json
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kleene

RESERVED_BIGINT = 0x7FF7A5C39E3779B9
TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20)
CENTURY = dt.timedelta(days=36500)
DURATIONS = st.timedeltas(-CENTURY, CENTURY)
NEAR_1970 = st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2200, 1, 1))
ZONED = st.datetimes(timezones=st.just(dt.UTC))
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)


def signed(bits):
    return st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1).filter(RESERVED_BIGINT.__ne__)


def decimals(precision, scale):
    return st.integers(1 - 10**precision, 10**precision - 1).map(lambda n: Decimal(f"{n}e{-scale}"))


def nullable(values):
    return st.none() | values


def lists(values, **sizes):
    return st.lists(nullable(values), **(sizes or {"max_size": 4}))


def whole(values, micros):
    return values.map(lambda at: at.replace(microsecond=at.microsecond // micros * micros))


POINT = pa.struct([("x", pa.int32()), ("tags", pa.list_(pa.string()))])
POINTS = st.fixed_dictionaries({"x": nullable(signed(32)), "tags": nullable(lists(TEXTS))})

# The type that goes in, the type that comes out, and the values.
CASES = [
    (pa.bool_(), pa.bool_(), st.booleans()),
    (pa.int8(), pa.int16(), signed(8)),
    (pa.int16(), pa.int16(), signed(16)),
    (pa.int32(), pa.int32(), signed(32)),
    (pa.int64(), pa.int64(), signed(64)),
    (pa.uint8(), pa.int16(), st.integers(0, 2**8 - 1)),
    (pa.uint16(), pa.int32(), st.integers(0, 2**16 - 1)),
    (pa.uint32(), pa.int64(), st.integers(0, 2**32 - 1)),
    (pa.uint64(), pa.decimal128(20, 0), st.integers(0, 2**64 - 1)),
    (pa.float16(), pa.float32(), st.floats(width=16, allow_nan=False)),
    (pa.float32(), pa.float32(), st.floats(width=32, allow_nan=False)),
    (pa.float64(), pa.float64(), st.floats(allow_nan=False)),
    (pa.decimal32(9, 2), pa.decimal128(9, 2), decimals(9, 2)),
    (pa.decimal64(18, 18), pa.decimal128(18, 18), decimals(18, 18)),
    (pa.decimal128(38, 30), pa.decimal128(38, 30), decimals(38, 30)),
    (pa.decimal128(5, -3), pa.decimal128(8, 0), decimals(5, -3)),
    (pa.decimal256(76, 10), pa.decimal256(76, 10), decimals(76, 10)),
    (pa.string(), pa.string(), TEXTS),
    (pa.large_string(), pa.string(), TEXTS),
    (pa.string_view(), pa.string(), TEXTS),
    (pa.dictionary(pa.int8(), pa.string()), pa.string(), TEXTS),
    (pa.binary(), pa.binary(), st.binary()),
    (pa.large_binary(), pa.binary(), st.binary()),
    (pa.binary_view(), pa.binary(), st.binary(max_size=30)),
    (pa.binary(3), pa.binary(), st.binary(min_size=3, max_size=3)),
    (pa.uuid(), pa.uuid(), st.uuids()),
    (pa.date32(), pa.date32(), st.dates()),
    (pa.date64(), pa.date32(), st.dates()),
    (pa.time32("s"), pa.time64("us"), whole(st.times(), 10**6)),
    (pa.time32("ms"), pa.time64("us"), whole(st.times(), 10**3)),
    (pa.time64("us"), pa.time64("us"), st.times()),
    (pa.time64("ns"), pa.time64("us"), st.times()),
    (pa.timestamp("s"), pa.timestamp("us"), whole(st.datetimes(), 10**6)),
    (pa.timestamp("ms"), pa.timestamp("us"), whole(st.datetimes(), 10**3)),
    (pa.timestamp("us"), pa.timestamp("us"), st.datetimes()),
    (pa.timestamp("ns"), pa.timestamp("us"), NEAR_1970),
    (pa.timestamp("us", "Asia/Tokyo"), pa.timestamp("us", "UTC"), ZONED),
    (pa.list_(pa.int64()), pa.list_(pa.int64()), lists(signed(64))),
    (pa.large_list(pa.string()), pa.list_(pa.string()), lists(TEXTS)),
    (pa.list_(pa.date32(), 2), pa.list_(pa.date32()), lists(st.dates(), min_size=2, max_size=2)),
    (pa.list_(pa.decimal128(30, 3)), pa.list_(pa.decimal128(30, 3)), lists(decimals(30, 3))),
    (POINT, POINT, POINTS),
    (pa.list_(POINT), pa.list_(POINT), lists(POINTS)),
]
every_type = pytest.mark.parametrize(
    ("source", "target", "values"), CASES, ids=[str(case[0]) for case in CASES]
)


def echo(table):
    return kleene.sql("TABLE t", t=table)


def sliced_chunks(data, column, kind):
    """The column in two chunks, each a slice of a longer array."""
    cut = data.draw(st.integers(0, len(column)))
    array = pa.array(column, kind)
    return pa.table({"c": pa.chunked_array([array.slice(0, cut), array.slice(cut)], kind)})


def cells(series):
    return [None if pd.isna(value) is True else value for value in series.astype(object)]


@every_type
@given(data=st.data())
def test_arrow_and_python_objects(source, target, values, data):
    column = data.draw(st.lists(nullable(values), max_size=20))
    result = echo(sliced_chunks(data, column, source))
    table = result.to_arrow()
    table.validate(full=True)
    assert table.schema.types == [target]
    assert table["c"].to_pylist() == column
    assert result.fetchall() == [(value,) for value in column]


@every_type
@given(data=st.data())
def test_load(source, target, values, data):
    column = data.draw(st.lists(nullable(values), max_size=5))
    with kleene.connect() as db:
        for _ in range(2):
            db.load("t", sliced_chunks(data, column, source))
        assert db.execute("TABLE t").fetchall() == [(value,) for value in column * 2]


@every_type
@given(data=st.data())
def test_pandas(source, target, values, data):
    column = data.draw(st.lists(nullable(values), max_size=8))
    frame = pd.DataFrame({"c": pd.arrays.ArrowExtensionArray(pa.array(column, source))})
    once = echo(frame).to_pandas()
    assert cells(once["c"]) == column
    if target != pa.decimal256(76, 10):
        assert cells(echo(once).to_pandas()["c"]) == column


@every_type
@given(data=st.data())
def test_polars(source, target, values, data):
    column = data.draw(st.lists(nullable(values), max_size=8))
    result = echo(pa.table({"c": pa.array(column, source)}))
    if target == pa.decimal256(76, 10):
        with pytest.raises(kleene.NotSupportedError, match='"c".*38 digits'):
            result.to_polars()
    elif target == pa.uuid():
        assert result.to_polars()["c"].to_list() == [value and value.bytes for value in column]
    else:
        assert echo(result.to_polars()).fetchall() == [(value,) for value in column]


@every_type
@given(data=st.data())
def test_parameters(source, target, values, data):
    # A list with nothing but NULLs has no type.
    value = data.draw(values.filter(lambda v: not isinstance(v, list) or v.count(None) < len(v)))
    assert kleene.sql("SELECT $1", [value]).fetchone() == (value,)


@given(st.lists(nullable(DURATIONS), max_size=8), st.sampled_from(["us", "ns"]))
def test_durations(column, unit):
    result = echo(pa.table({"c": pa.array(column, pa.duration(unit))}))
    assert [value for (value,) in result.fetchall()] == column
    assert cells(echo(result.to_pandas()).to_pandas()["c"]) == column
    assert echo(result.to_polars()).to_polars()["c"].to_list() == column
    assert kleene.sql("SELECT $1::interval[]", [column]).fetchone() == (column,)


@given(st.lists(nullable(st.tuples(signed(31), signed(32), signed(50).map(lambda n: n * 1000)))))
def test_intervals(column):
    table = pa.table({"c": pa.array(column, pa.month_day_nano_interval())})
    assert echo(table).to_arrow() == table


@given(st.dictionaries(TEXTS, JSON, max_size=3))
def test_json(document):
    table = pa.table({"c": pa.array([json.dumps(document), None], pa.json_())})
    assert echo(table).to_arrow() == table
    assert echo(table).fetchall() == [(document,), (None,)]
    assert echo(table).to_pandas()["c"][0] == json.dumps(document)
    assert kleene.sql("SELECT $1", [document]).fetchone() == (document,)


@given(st.data())
def test_lists_of_lists(data):
    def matrix(width):
        return st.lists(lists(signed(32), min_size=width, max_size=width), max_size=3)

    column = [[[1]], *data.draw(st.lists(nullable(st.integers(1, 3).flatmap(matrix))))]
    table = pa.table({"c": pa.array(column, pa.list_(pa.list_(pa.int32())))})
    assert echo(table).to_arrow() == table
    assert [value for (value,) in echo(table).fetchall()] == column


def test_many_rows_keep_their_order():
    count = 1_200_000
    table = pa.table({"n": pa.array(range(count), mask=[n % 7 == 0 for n in range(count)])})
    table = table.append_column("text", table["n"].cast(pa.string()))
    assert echo(pa.Table.from_batches(table.to_batches(100_003))).to_arrow() == table


def test_native_frames():
    frame = pd.DataFrame(
        {
            "n": [1, 2],
            "maybe": pd.array([2**62 + 1, None], "Int64"),
            "flag": pd.array([True, None], "boolean"),
            "text": ["a", None],
        }
    )
    returned = echo(frame).to_pandas()
    pd.testing.assert_frame_equal(returned, frame)
    returned.loc[0, "n"] = 5
    assert returned["n"].tolist() == [5, 2]
    polars = pl.DataFrame({"kind": pl.Series(["a", None, "a"], dtype=pl.Categorical), "no": None})
    assert echo(polars).fetchall() == [("a", None), (None, None), ("a", None)]
