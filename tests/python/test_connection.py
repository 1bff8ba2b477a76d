"""PEP 249, transactions, subscriptions, proofs, functions and display."""

import pickle
import threading

import pandas as pd
import pytest

import kleene


def count(db, table="edge"):
    return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_cursor(graph, fails):
    assert (kleene.apilevel, kleene.paramstyle) == ("2.0", "numeric_dollar")
    with graph.cursor() as cursor:
        assert (cursor.description, cursor.rowcount) == (None, -1)
        cursor.executemany("INSERT INTO edge VALUES ($1, $2)", [(3, 4), (4, 5)])
        assert cursor.rowcount == 2
        with fails("24000"):
            cursor.fetchone()
        cursor.execute("SELECT a, b::text, now() FROM edge ORDER BY a")
        codes = [column[1] for column in cursor.description]
        assert codes == [kleene.NUMBER, kleene.STRING, kleene.DATETIME] and cursor.rowcount == 4
        assert [len(cursor.fetchmany()), len(cursor.fetchmany(2)), len(list(cursor))] == [1, 2, 1]
        assert (cursor.fetchone(), cursor.fetchall()) == (None, [])
    with pytest.raises(kleene.InterfaceError):
        cursor.execute("SELECT 1")


def test_a_change_through_a_cursor_opens_a_transaction_and_a_query_does_not(graph):
    graph.cursor().execute("DELETE FROM edge")
    graph.rollback()
    assert count(graph) == 2
    graph.cursor().execute("TABLE edge")
    graph.execute("DELETE FROM edge WHERE a = 1")
    graph.rollback()
    assert count(graph) == 1


@pytest.mark.filterwarnings("ignore:pandas only supports SQLAlchemy")
def test_pandas_read_sql(graph):
    frame = pd.read_sql("SELECT n FROM reached WHERE n > $1 ORDER BY n", graph, params=[1])
    assert frame.to_dict("list") == {"n": [2, 3]}
    assert [len(part) for part in pd.read_sql("TABLE reached", graph, chunksize=2)] == [2, 1]


@pytest.mark.parametrize(
    ("query", "kind", "sqlstate"),
    [
        ("SELECT 1 / 0", kleene.DataError, "22012"),
        ("SELEC", kleene.ProgrammingError, "42601"),
        (
            "CREATE TABLE t (n int NOT NULL); INSERT INTO t VALUES (NULL)",
            kleene.IntegrityError,
            "23502",
        ),
        ("TABLE pg_class", kleene.NotSupportedError, "0A000"),
        ("SAVEPOINT s", kleene.InternalError, "25P01"),
    ],
)
def test_classes_of_errors(db, query, kind, sqlstate):
    with pytest.raises(kind) as raised:
        db.execute(query)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), copy.sqlstate, str(copy)) == (kind, sqlstate, str(raised.value))


def test_position_counts_characters(graph):
    query = "SELECT 'ééé' FROM edg"
    with pytest.raises(kleene.Error) as raised:
        graph.execute(query)
    assert raised.value.position == query.index("edg") + 1
    assert '"edge"' in raised.value.hint


def test_warnings_and_notices(db, caplog):
    with pytest.warns(kleene.Warning, match="no transaction") as caught:
        db.execute("COMMIT")
    assert caught[0].filename == __file__
    with caplog.at_level("INFO", "kleene"):
        db.execute("DROP TABLE IF EXISTS absent")
    assert "absent" in caplog.text


def test_transactions_nest(graph, fails):
    with graph.transaction():
        graph.execute("INSERT INTO edge VALUES (3, 4)")
        with fails("22012"), graph.transaction():
            graph.execute("DELETE FROM edge")
            graph.execute("SELECT 1 / 0")
    assert count(graph) == 3
    with pytest.raises(KeyError), graph.transaction():
        graph.execute("DELETE FROM edge")
        raise KeyError
    with fails("25P02"), graph.transaction():
        graph.execute("DELETE FROM edge")
        with fails("22012"):
            graph.execute("SELECT 1 / 0")
    assert count(graph) == 3


def test_files(tmp_path, fails, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kleene.connect(":memory:").execute("CREATE TABLE t ()")
    assert not list(tmp_path.iterdir())
    with kleene.connect("db") as first, kleene.connect(tmp_path / "db") as second:
        first.load("t", pd.DataFrame({"n": [1], "point": [{"x": 1}]}))
        first.cursor().execute("INSERT INTO t VALUES (2)")
        assert count(second, "t") == 1
        result = second.execute("SELECT point FROM t")
    assert result.fetchall() == [({"x": 1},)]
    with fails("08003"):
        first.execute("SELECT 1")
    with kleene.connect("db", read_only=True) as again:
        assert count(again, "t") == 2
        with fails("25006"):
            again.execute("DELETE FROM t")


def test_threads_share_a_connection(graph):
    def insert():
        for n in range(50):
            assert graph.execute("INSERT INTO edge VALUES (9, $1) RETURNING b", [n]).fetchone() == (
                n,
            )

    threads = [threading.Thread(target=insert) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert count(graph) == 202


def test_subscriptions(graph):
    changes = []

    def listener(removed, added):
        changes.append((sorted(removed), sorted(added.to_arrow()["n"].to_pylist())))
        graph.execute("DELETE FROM edge WHERE b = 4")

    with graph.subscribe("reached", listener):
        with graph.transaction():
            graph.execute("INSERT INTO edge VALUES (3, 4), (4, 5)")
            assert not changes
    graph.execute("DELETE FROM edge")
    assert changes == [([], [4, 5]), ([(4,), (5,)], [])]


def test_a_failing_listener_leaves_the_commit(graph):
    graph.subscribe("reached", lambda removed, added: 1 / 0)
    with pytest.warns(kleene.Warning, match="ZeroDivisionError"):
        graph.execute("DELETE FROM edge")
    assert count(graph) == 0


def test_proofs(graph):
    facts = [step.fact for step in graph.why("reached", [3])]
    assert facts[0] == "reached(3)" and {"edge(1, 2)", "edge(2, 3)"} <= set(facts)
    assert graph.why("reached", [9]) is None


def test_functions(db, fails):
    def half(n: int) -> int | None:
        return None if n % 2 else n // 2

    db.define("half", half)
    query = "SELECT count(half(n)), sum(half(n)) FROM generate_series(1, 20000) n"
    assert db.execute(query).fetchone() == (10000, 10000 * 10001 // 2)
    db.define("inverse", lambda x: 1 / x, parameters=[float], returns=float)
    with fails("38000", "ZeroDivisionError") as raised:
        db.execute("SELECT inverse(0)")
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
    db.define("again", lambda: count(db), returns=int)
    with fails("38000", "cannot use the database"):
        db.execute("SELECT again()")
    with fails("0A000", "bytes"):
        db.define("size", len, parameters=[bytes], returns=int)
    with pytest.raises(TypeError, match="annotate"):
        db.define("same", lambda x: x)


def test_display(db):
    result = db.execute("SELECT n, '<b>' AS tag, NULL AS no FROM generate_series(1, 1500) n")
    page = result._repr_html_()
    assert page.count("<tr>") == 21 and "&lt;b&gt;" in page and "of 1,500 rows" in page
    assert repr(result).splitlines()[2] == "1  | <b> | NULL"
    assert len(result.fetchall()) == 1500
    assert repr(db.execute("CREATE TABLE t ()")) == "<kleene.Result: CREATE TABLE>"
