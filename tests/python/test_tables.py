"""What can stand for a table, in `sql`, `datalog` and `load`."""

from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import kleene

EDGE = {"a": [1, 2, 7], "b": [2, 3, 8]}
REACH = """WITH RECURSIVE r(n) AS (SELECT 1::bigint UNION SELECT b FROM r JOIN edge ON a = n)
           SELECT n FROM r ORDER BY n"""
RULES = """.decl edge(a: number, b: number) .input edge
           .decl r(n: number) .output r
           r(1). r(b) :- r(a), edge(a, b)."""


@pytest.fixture(
    params=["pyarrow", "pandas", "polars", "result", "csv", "json", "parquet", "folder"]
)
def edge(request, tmp_path):
    frame, path = pd.DataFrame(EDGE), tmp_path / f"edge.{request.param}"
    files = {
        "csv": lambda: frame.to_csv(path, index=False),
        "json": lambda: frame.to_json(path, orient="records"),
        "parquet": lambda: frame.to_parquet(path),
        "folder": lambda: frame.to_parquet(path, partition_cols=["a"]),
    }
    if request.param in files:
        files[request.param]()
        return path
    result = kleene.sql("TABLE t", t=frame)
    frames = {"pyarrow": pa.table(EDGE), "pandas": frame, "polars": pl.DataFrame(EDGE)}
    return frames.get(request.param, result)


def test_every_source(edge, db):
    assert kleene.sql(REACH, edge=edge).fetchall() == [(1,), (2,), (3,)]
    db.load("edge", edge)
    db.load("edge", edge)
    assert db.execute(REACH).fetchall() == [(1,), (2,), (3,)]
    assert db.execute("SELECT count(*) FROM edge").fetchone() == (6,)
    in_order = kleene.sql("SELECT a, b FROM edge", edge=edge)
    assert kleene.datalog(RULES, edge=in_order)["r"].fetchall() == [(1,), (2,), (3,)]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT count(*) FROM t", [(2,)]),
        ("SELECT sum(c) FILTER (WHERE a > 1), max(c) FROM t", [(20, 20)]),
        ("SELECT a, max(c) FROM t GROUP BY a ORDER BY a", [(1, 10), (2, 20)]),
        ("SELECT a FROM (SELECT * FROM t) s ORDER BY 1", [(1,), (2,)]),
        ("WITH s AS (TABLE t) SELECT max(x.a + y.c) FROM s x, s y", [(22,)]),
        ("SELECT z FROM t AS u(x, y, z) WHERE x = 2", [(20,)]),
    ],
)
def test_only_the_needed_columns_of_parquet_are_read(query, expected, tmp_path, fails):
    path = tmp_path / "t.parquet"
    pq.write_table(pa.table({"a": [1, 2], "damaged": ["x", "y"], "c": [10, 20]}), path)
    chunk = pq.read_metadata(path).row_group(0).column(1)
    with path.open("r+b") as file:
        file.seek(chunk.dictionary_page_offset)
        file.write(b"\xff" * chunk.total_compressed_size)
    assert kleene.sql(query, t=path).fetchall() == expected
    with fails("58030"):
        kleene.sql("TABLE t", t=path)


def test_names():
    frame = pd.DataFrame({"Mixed Case": [1]}, index=pd.Index(["x"], name="key"))
    assert kleene.sql('SELECT key, "Mixed Case" FROM MyTable', MyTable=frame).fetchone() == ("x", 1)
    filtered = pd.DataFrame({"n": [1, 2, 3]}).iloc[[2, 0, 1]]
    assert list(kleene.sql("TABLE query", query=filtered).to_pandas()) == ["n"]
    assert list(kleene.sql("SELECT 1 AS n, 2 AS n").to_pandas()) == ["n", "n"]


def test_scripts(fails):
    edge = pa.table(EDGE)
    script = "CREATE TABLE copy AS TABLE edge; DELETE FROM copy WHERE a > 1; TABLE copy"
    assert kleene.sql(script, edge=edge).fetchall() == [(1, 2)]
    with fails("0A000", "two statements"):
        kleene.sql("TABLE edge; TABLE edge", edge=edge)


def test_what_is_no_table(fails, tmp_path):
    with pytest.raises(TypeError, match='"t" must be a data frame'):
        kleene.sql("TABLE t", t=42)
    for table, sqlstate in [
        (tmp_path / "absent.csv", "58P01"),
        (tmp_path, "58P01"),
        (pa.chunked_array([[1]]), "0A000"),
        (pd.DataFrame({"mixed": [1, "a"]}), "22000"),
    ]:
        with fails(sqlstate):
            kleene.sql("TABLE t", t=table)


def test_load_converts_to_the_columns_of_the_table(db, fails):
    db.execute("""CREATE TABLE t (
        id int PRIMARY KEY, cost numeric(5, 2), day date, more jsonb, kind text DEFAULT 'new')""")
    db.load("t", pa.table({"day": ["2024-02-29"], "id": [1], "cost": [0.5], "more": [{"a": [1]}]}))
    db.load("t", pa.table({"id": [2], "day": pa.nulls(1)}))
    rows = [(1, Decimal("0.50"), "2024-02-29", {"a": [1]}, "new"), (2, None, None, None, "new")]
    for columns, sqlstate in [
        ({"id": [3, 1]}, "23505"),
        ({"id": [2**40]}, "22003"),
        ({"id": [[3]]}, "42804"),
        ({"other": [3]}, "42703"),
    ]:
        with fails(sqlstate):
            db.load("t", pa.table(columns))
    assert db.execute("SELECT id, cost, day::text, more, kind FROM t").fetchall() == rows


def test_a_stream_that_fails_loads_nothing(graph, fails):
    def batches():
        yield pa.record_batch({"a": range(300_000), "b": range(300_000)})
        graph.execute("SELECT 1")

    schema = pa.schema({"a": pa.int64(), "b": pa.int64()})
    with fails("58030", "cannot use the database that called it"):
        graph.load("edge", pa.RecordBatchReader.from_batches(schema, batches()))
    assert graph.execute("SELECT count(*) FROM edge").fetchone() == (2,)


def test_datalog(fails, tmp_path):
    source = """.type Pair = [n: number, s: symbol]
                .decl i(u: unsigned, f: float, s: symbol) .input i
                .decl o(u: unsigned, f: float, p: Pair) .output o
                o(u, f, [1, s]) :- i(u, f, s)."""
    table = pa.table({"x": pa.array([2**64 - 1], pa.uint64()), "y": [2], "z": ["é"]})
    for facts in (table, [(2**64 - 1, 2.0, "é")]):
        assert kleene.datalog(source, i=facts)["o"].fetchall() == [(2**64 - 1, 2.0, "[1, é]")]
    (tmp_path / "edge.csv").write_text("from,to\n1,5\n")
    assert kleene.datalog(RULES, edge=tmp_path / "edge.csv")["r"].fetchall() == [(1,), (5,)]
    with fails("22004", 'column "b"'):
        kleene.datalog(RULES, edge=pa.table({"a": [1], "b": [None]}))
    with fails("42P01", "edges"):
        kleene.datalog(RULES, edges=pa.table(EDGE))
    with pytest.raises(kleene.ProgrammingError) as raised:
        kleene.datalog("// é\n.decl a(n: number)\na(n) :- b(n).")
    assert raised.value.position == len("// é\n.decl a(n: number)\na(n) :- b")


@pytest.mark.filterwarnings("ignore::kleene.Warning")
def test_datalog_keeps_the_symbols_of_a_csv_file(tmp_path):
    (tmp_path / "e.csv").write_text("package,version\nv,1.1\nv,1.10\n")
    rules = ".decl e(a: symbol, b: symbol) .input e .output e"
    assert kleene.datalog(rules, e=tmp_path / "e.csv")["e"].fetchall() == [
        ("v", "1.1"),
        ("v", "1.10"),
    ]


def test_parquet_files_that_differ_lose_nothing(tmp_path):
    pq.write_table(pa.table({"a": pa.array([0.5], pa.float32())}), tmp_path / "1.parquet")
    pq.write_table(pa.table({"a": [0.1234567890123], "b": [7]}), tmp_path / "2.parquet")
    rows = kleene.sql("TABLE t ORDER BY a", t=tmp_path).fetchall()
    assert rows == [(0.1234567890123, 7), (0.5, None)]


def test_partition_keys_keep_their_zeros(tmp_path):
    table = pa.table({"zip": ["007", "7"], "n": [0, 10], "v": [1, 2]})
    pq.write_to_dataset(table, tmp_path, partition_cols=["zip", "n"])
    rows = kleene.sql("SELECT zip, n FROM t ORDER BY v", t=tmp_path).fetchall()
    assert rows == [("007", 0), ("7", 10)]


def test_a_mixed_pandas_column_fails_only_its_readers():
    frame = pd.DataFrame({"a": [1, 2], "mixed": [1, "x"]})
    assert kleene.sql("SELECT sum(a)::int FROM t", t=frame).fetchall() == [(3,)]
    with pytest.raises(kleene.Error, match="mixed"):
        kleene.sql("SELECT mixed FROM t", t=frame)
    assert frame["mixed"].tolist() == [1, "x"]


def test_polars_objects_are_refused():
    with pytest.raises(kleene.NotSupportedError, match="thing"):
        kleene.sql("TABLE t", t=pl.DataFrame({"thing": pl.Series([object()], dtype=pl.Object)}))
