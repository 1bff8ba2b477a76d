"""The mapping's edges: what depends on the values, and what does not fit."""

import datetime as dt
import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import kleene


def test_a_numeric_with_no_scale_gets_the_scale_of_its_values():
    table = kleene.sql("""
        SELECT sum(n::bigint), 1e40 AS wide, unnest(ARRAY[1.5, 2.125]) AS mixed
        FROM generate_series(1, 4) n""").to_arrow()
    assert table.schema.types == [pa.decimal128(38, 0), pa.decimal256(76, 0), pa.decimal128(38, 3)]
    assert table.to_pylist()[0] == {"sum": 10, "wide": 10**40, "mixed": Decimal("1.5")}


def test_python_objects_keep_what_arrow_cannot(fails):
    result = kleene.sql("SELECT unnest(ARRAY['NaN', 1.50, 1e100, '-inf']::numeric[]) AS n")
    assert [str(n) for (n,) in result] == ["NaN", "1.50", "1" + "0" * 100, "-Infinity"]
    with fails("22003", 'column "n": NaN does not fit'):
        result.to_arrow()
    with pytest.raises(pa.ArrowInvalid, match='22003: column "n"'):
        pa.table(result)


@pytest.mark.parametrize(
    ("value", "sqlstate"),
    [
        ("'infinity'::date", "22008"),
        ("'-infinity'::timestamp", "22008"),
        ("'24:00'::time", "22008"),
        ("'3000000 hours'::interval", "22015"),
        ("'[0:1]={1,2}'::int[]", "2202E"),
        ("CASE n WHEN 1 THEN ARRAY[1] ELSE ARRAY[[1]] END", "2202E"),
    ],
)
def test_what_arrow_cannot_hold(value, sqlstate, fails):
    result = kleene.sql(f"SELECT {value} AS odd FROM generate_series(1, 2) n")
    with fails(sqlstate, 'column "odd"'):
        result.to_arrow()


@pytest.mark.parametrize(
    ("array", "sqlstate"),
    [
        (pa.array([1], pa.timestamp("ns")), "22008"),
        (pa.array([2**62], pa.timestamp("s")), "22008"),
        (pa.array([0x7FF7A5C39E3779B9]), "22003"),
        (pa.array(["a\0b"]), "22021"),
        (pa.array([b"\xff"]).view(pa.string()), "22021"),
        (pa.array(["{"], pa.json_()), "22P02"),
        (pa.array([[[1], [2, 3]]]), "2202E"),
        (pa.DictionaryArray.from_arrays([3], ["a"], safe=False), "22000"),
        (pa.RunEndEncodedArray.from_arrays([1], [7]), "0A000"),
        (pa.array(pd.period_range("2020", periods=1)), "0A000"),
    ],
)
def test_what_kleene_cannot_hold(array, sqlstate, fails, db):
    table = pa.table({"fine": [1], "odd": array})
    with fails(sqlstate, 'column "odd"'):
        kleene.sql("TABLE t", t=table)
    assert kleene.sql("SELECT fine FROM t", t=table).fetchall() == [(1,)]
    with fails(sqlstate, 'column "odd"'):
        db.load("t", table)
    with fails("42P01"):
        db.execute("TABLE t")


def test_values_mean_the_same_in_sql():
    table = pa.table(
        {
            "day": [dt.date(1999, 12, 31)],
            "at": pa.array([1_500_000], pa.timestamp("us", "+02:00")),
            "span": pa.array([(14, -3, 5_000_000_000)], pa.month_day_nano_interval()),
            "cost": pa.array([Decimal("-0.05")], pa.decimal128(4, 2)),
            "point": [{"x": 1, "y": "a"}],
            "pairs": pa.array([[("k", 1)]], pa.map_(pa.string(), pa.int32())),
        }
    )
    query = "SELECT day::text, at::text, span::text, cost::text, (point).y, pairs::text FROM t"
    assert kleene.sql(query, t=table).fetchone() == (
        "1999-12-31",
        "1970-01-01 00:00:01.5+00",
        "1 year 2 mons -3 days +00:00:05",
        "-0.05",
        "a",
        '{"(k,1)"}',
    )


def test_types_that_only_sql_makes(db, fails):
    db.execute("CREATE TYPE mood AS ENUM ('sad', 'glad')")
    query = "SELECT 'glad'::mood, 'a'::char(3), ROW(1, 'b'), interval '1 mon 1 day', 'NaN'::float8"
    *values, nan = db.execute(query).fetchone()
    assert values == ["glad", "a  ", (1, "b"), dt.timedelta(days=31)] and math.isnan(nan)
    with fails("22008", "Python's range"):
        db.execute("SELECT date '10000-01-01'").fetchall()
    with fails("0A000", "months"):
        db.execute("SELECT interval '1 mon'").to_polars()


def test_the_path_of_a_cycle_clause():
    query = """WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT 3 - n FROM t)
               CYCLE n SET again USING path SELECT path FROM t WHERE again"""
    assert kleene.sql(query).fetchall() == [([(1,), (2,), (1,)],)]


def test_parameters(fails):
    given = [np.int64(3), np.array([1.5, 2]), pd.NA, [1, 2**40], (1, Decimal("0.5")), 2**70]
    row = kleene.sql("SELECT $1, $2, $3, $4, $5, $6", given).fetchone()
    assert row == (3, [1.5, 2.0], None, [1, 2**40], [1, Decimal("0.5")], 2**70)
    assert kleene.sql(
        "SELECT 1 = ANY ($1), date '2020-01-02' > $2", [[], "2020-01-01"]
    ).fetchone() == (
        False,
        True,
    )
    for value, sqlstate in [(object(), "0A000"), ([1, "a"], "42804"), (pd.Timestamp(1), "22008")]:
        with fails(sqlstate):
            kleene.sql("SELECT $1", [value])
    with fails("42P02"):
        kleene.sql("SELECT $1", {"a": 1})


def test_a_cached_plan_is_not_used_for_other_types(db):
    for value in ([1], ["a"], [1.5], dt.date(2020, 1, 1)):
        assert db.execute("SELECT $1", [value]).fetchone() == (value,)
