"""Threads that share a connection, connections that share a file, and results that outlive both."""

import contextlib
import gc
import signal
import threading

import pytest

import kleene


def test_each_threads_transaction_is_its_own(db):
    db.execute("CREATE TABLE t (n int)")

    def work(number):
        for _ in range(20):
            with contextlib.suppress(LookupError), db.transaction():
                db.execute("INSERT INTO t VALUES ($1)", [number])
                if number == 2:
                    raise LookupError

    threads = [threading.Thread(target=work, args=[number]) for number in (1, 2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert db.execute("SELECT n, count(*) FROM t GROUP BY n").fetchall() == [(1, 20)]


def test_a_later_connection_takes_the_first_ones_limits(tmp_path):
    with kleene.connect(tmp_path / "a.db", threads=1) as first:
        first.execute("CREATE TABLE t AS SELECT 5 AS n")
        assert kleene.connect(tmp_path / "a.db").execute("TABLE t").fetchall() == [(5,)]
        with pytest.raises(kleene.Error, match="threads"):
            kleene.connect(tmp_path / "a.db", threads=2)


def test_a_streaming_result_outlives_its_with_block():
    with kleene.connect(memory_limit="64MB") as connection:
        result = connection.execute("SELECT n FROM generate_series(1, 3000000) n")
    assert result.to_arrow().num_rows == 3_000_000


def test_an_interrupted_fetch_loses_no_row():
    result = kleene.sql("SELECT n, n::text FROM generate_series(1, 300000) n")
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    rows = []
    gc.disable()  # Its callbacks would swallow the interrupt.
    try:
        with contextlib.suppress(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.005)
            rows = result.fetchall()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
        gc.enable()
    rows += result.fetchmany(10) + result.fetchall()
    assert [n for n, _ in rows] == list(range(1, 300001))


def test_an_empty_list_is_an_array_and_never_a_json_object(db):
    assert db.execute("SELECT 1 = ANY ($1), $2::text[]", [[], []]).fetchall() == [(False, [])]
    with pytest.raises(kleene.DataError):
        db.execute("SELECT $1::jsonb", [[]])
