"""Results that are larger than the database's memory."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import kleene

ROWS = 3_000_000
LARGE = f"SELECT n::bigint FROM generate_series(1, {ROWS}) n"  # 24 MB.
MEDIUM = "SELECT n::bigint FROM generate_series(1, 500000) n"
ENDLESS = "SELECT generate_series(1, 9000000000000000000)"


@pytest.fixture
def db():
    with kleene.connect(memory_limit="16MB") as connection:
        yield connection


def test_to_a_parquet_file(db, tmp_path, fails):
    result = db.execute(LARGE)
    assert result.rowcount == -1 and "the first 20 rows" in repr(result)
    reader = pa.RecordBatchReader.from_stream(result)
    with pq.ParquetWriter(tmp_path / "out.parquet", reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)
    assert pq.read_table(tmp_path / "out.parquet")["n"].to_pylist() == list(range(1, ROWS + 1))
    assert result.rowcount == ROWS
    with fails("24000", "already been read"):
        result.to_arrow()


def test_keeping_the_rows_meets_the_limit(db, fails):
    with fails("53200"):
        db.execute(ENDLESS).to_arrow()


def test_the_next_statement_keeps_the_rest(db):
    result = db.execute(MEDIUM)
    assert result.fetchone() == (1,)
    assert db.execute("SELECT 2").fetchone() == (2,)
    assert len(result.fetchall()) == 499_999


def test_a_dropped_result_ends_its_query_and_not_the_transaction(db):
    with db.transaction():
        db.execute("CREATE TABLE t AS SELECT 1")
        assert db.execute(ENDLESS).fetchone() == (1,)
    assert db.execute("TABLE t").fetchall() == [(1,)]


def test_a_change_is_never_left_half_done(db):
    db.execute("CREATE TABLE t (n int)")
    db.execute("INSERT INTO t SELECT generate_series(1, 50000) RETURNING repeat('x', 100)")
    assert db.execute("SELECT count(*) FROM t").fetchone() == (50000,)


def test_a_late_error_reaches_the_reader(db, fails):
    query = f"SELECT 1::bigint / ({ROWS} - n) FROM generate_series(1, {ROWS}) n"
    with pytest.raises(pa.ArrowInvalid, match="22012"):
        pa.table(db.execute(query))
    late_scale = f"SELECT CASE n WHEN {ROWS} THEN 0.5 ELSE n END FROM generate_series(1, {ROWS}) n"
    with pytest.raises(pa.ArrowInvalid, match="0.5 does not fit"):
        pa.table(db.execute(late_scale))


def test_closing_never_cuts_a_result_short_in_silence(db, fails):
    result = db.execute(LARGE)
    db.close()
    with fails("57014"):
        result.fetchall()


def test_a_stream_outlives_its_connection_and_feeds_another():
    stream = pa.RecordBatchReader.from_stream(kleene.connect(memory_limit="16MB").execute(LARGE))
    assert kleene.sql("SELECT sum(n) FROM t", t=stream).fetchone() == (ROWS * (ROWS + 1) // 2,)


def test_a_reader_that_holds_the_gil_lets_functions_run(db):
    db.define("wide", lambda n: "x" * 1000, parameters=[int], returns=str)
    result = db.execute("SELECT wide(n) FROM generate_series(1, 6000) n")
    assert pytest.importorskip("polars").DataFrame(result).height == 6000


def test_a_closure_in_slices_has_every_pair():
    chain = pa.table({"a": range(300), "b": range(1, 301)})
    query = """WITH RECURSIVE t(a, b) AS (
                 TABLE e UNION SELECT t.a, e.b FROM t JOIN e ON e.a = t.b) TABLE t"""
    pairs = [(a, b) for a in range(300) for b in range(a + 1, 301)]
    assert sorted(kleene.sql(query, e=chain)) == pairs
    by_round = kleene.sql(f"SET preserve_round_order = on; {query}", e=chain)
    assert [b - a for a, b in by_round] == sorted(b - a for a, b in pairs)
    assert kleene.sql(f"{query} ORDER BY 1, 2", e=chain).fetchall() == pairs
