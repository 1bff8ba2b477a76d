"""The engine's plans, run by a simulated cluster. The same query on one machine is the oracle."""

import datetime
import logging
import random
from decimal import Decimal

import pyarrow
import pytest

import cases
import generated
import kleene
from simulator import Cluster

STRATEGIES = {"Partitioned": cases.SLICED | cases.PARTITIONED, "Contracted": cases.CONTRACTED}
EVERY_CASE = cases.SLICED | cases.PARTITIONED | cases.CONTRACTED | cases.PLAIN


def fails(sqlstate, text):
    return pytest.raises(kleene.Error, match=text, check=lambda error: error.sqlstate == sqlstate)


def chain(nodes):
    names = random.Random(1).sample(range(nodes), nodes)
    return pyarrow.table({"a": names[:-1], "b": names[1:]})


def most_rows(caplog):
    return [record.args[1] for record in caplog.records if ", round" in record.args[0]]


@pytest.mark.parametrize("name", EVERY_CASE)
def test_answers_are_those_of_one_machine(name):
    for seed in range(7):
        tables = cases.tables(seed)
        expected = cases.comparable(name, kleene.sql(EVERY_CASE[name], **tables).fetchall())
        for task_input, broadcast in [(700, 700 * (seed % 3 == 0)), (1 << 20, 1 << 20)]:
            found = Cluster(task_input, broadcast, seed=seed).sql(EVERY_CASE[name], **tables)
            assert cases.comparable(name, found) == expected, (seed, task_input)


def test_generated_queries():
    seen, differences = generated.compare("1", 600)
    assert differences == []
    assert min(seen["Single"], seen["Sliced"], seen["Partitioned"]) > 10
    assert seen["same"] > 0.9 * (seen["same"] + seen["skipped"] + seen[generated.FAILED])


def test_strategies_follow_the_rules_and_the_sizes():
    tables = cases.tables(0)
    for query in cases.SLICED.values():
        assert ": Sliced, because the step copies" in Cluster(1 << 20).explain(query, **tables)
    for query in [cases.PARTITIONED["distances"], cases.CONTRACTED["components"]]:
        assert ": Single, because its inputs" in Cluster(1 << 20).explain(query, **tables)
    for strategy, queries in STRATEGIES.items():
        for query in queries.values():
            assert f": {strategy}, because" in Cluster(400, 0).explain(query, **tables)


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        (
            """WITH RECURSIVE t(a, b) AS (
                 TABLE edge UNION SELECT x.b, y.a FROM t x JOIN t y ON x.a = y.b) TABLE t""",
            "reads it more than once",
        ),
        (
            """WITH RECURSIVE t(n, k) AS (
                 TABLE edge UNION ALL SELECT b, count(*) FROM t JOIN edge ON a = n GROUP BY b)
               TABLE t""",
            "the whole of each round",
        ),
        (
            """WITH RECURSIVE t(n) AS (
                 SELECT 1::bigint UNION ALL SELECT b FROM t JOIN edge ON a = n) TABLE t LIMIT 5""",
            "LIMIT",
        ),
        ("SELECT rank() OVER (ORDER BY a), b FROM edge", "no PARTITION BY"),
        ("SELECT array_agg(a + b) FROM edge", "no GROUP BY"),
        ("SELECT x.b, y.b FROM edge x JOIN edge y ON x.a < y.a", "no equality"),
        ("SELECT random() FROM edge", "volatile function random"),
        ("CREATE TABLE t (a int)", "other than a query"),
    ],
)
def test_what_neither_spreads_nor_fits_is_refused(query, reason):
    edge = pyarrow.table({"a": pyarrow.arange(0, 1 << 20), "b": pyarrow.arange(0, 1 << 20)})
    with fails("0A000", reason):
        Cluster(1 << 20, memory=8 << 20).explain(query, edge=edge)


def test_a_recursion_that_only_a_limit_ends_stays_in_one_task():
    query = """WITH RECURSIVE t(start, n) AS (
        SELECT a, 0 FROM edge UNION ALL SELECT start, n + 1 FROM t) SELECT n FROM t LIMIT 12"""
    assert Cluster(1 << 20).sql(query, edge=chain(11)) == [(0,)] * 10 + [(1,)] * 2


@pytest.mark.parametrize(
    "query",
    [
        """WITH RECURSIVE g(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM g)
           SELECT i FROM g JOIN edge ON a = i WHERE i > 5 UNION ALL SELECT a FROM edge LIMIT 3""",
        """WITH RECURSIVE g(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM g)
           SELECT i FROM g WHERE i NOT IN (SELECT a FROM edge) LIMIT 1""",
        """WITH RECURSIVE t(n, k) AS (
             SELECT 0::bigint, 0 UNION ALL SELECT b, k + 1 FROM t JOIN edge ON a = n)
           SELECT 1 WHERE 7 IN (SELECT k FROM t)""",
    ],
)
def test_an_endless_recursion_stays_with_the_reader_that_stops_it(query):
    ring = pyarrow.table({"a": range(100), "b": [*range(1, 100), 0]})
    assert Cluster(500, 0).sql(query, edge=ring) == kleene.sql(query, edge=ring).fetchall()


@pytest.mark.parametrize("name", ["search", "cycle", "closure"])
def test_a_limit_leaves_a_recursion_spread_if_it_is_sure_to_end(name):
    assert "Partitioned" in Cluster(400, 0).explain(
        f"{EVERY_CASE[name]} LIMIT 3", **cases.tables(0)
    )


def test_a_long_chain_takes_few_rounds_and_small_tasks(caplog):
    caplog.set_level(logging.INFO, "kleene.spark")
    query = f"SELECT count(*), max(min) FROM ({cases.labels()}) c"
    assert Cluster(160_000).sql(query, edge=chain(50_000)) == [(50_000, 0)]
    assert len(most_rows(caplog)) <= 20
    assert max(most_rows(caplog)) <= 50_000 / 16


@pytest.mark.parametrize("name", ["search", "components"])
def test_a_hub_is_split(name, caplog):
    caplog.set_level(logging.INFO, "kleene.spark")
    spokes = 20_000
    edge = pyarrow.table({"a": [0] * spokes, "b": range(1, spokes + 1)})
    node = pyarrow.table({"id": [0], "kind": [0]})
    assert len(Cluster(64_000).sql(EVERY_CASE[name], edge=edge, node=node)) == spokes + 1
    assert most_rows(caplog)[0] < spokes / 4
    assert name == "components" or max(most_rows(caplog)) < spokes / 4


def test_a_hub_that_leads_none_of_its_neighbours_is_dealt_out(caplog):
    """One of several hubs is sure to rank below a good share of its neighbours."""
    caplog.set_level(logging.INFO, "kleene.spark")
    edge = pyarrow.table({"a": [-1 - n % 4 for n in range(20_000)], "b": range(20_000)})
    query = f"SELECT min, count(*) FROM ({cases.labels()}) c GROUP BY min"
    assert sorted(Cluster(64_000).sql(query, edge=edge)) == [(n, 5001) for n in range(-4, 0)]
    assert any("dealing" in record.args[0] for record in caplog.records)


def test_a_long_recursion_regroups_and_a_growing_one_splits(caplog):
    caplog.set_level(logging.INFO, "kleene.spark")
    closure = Cluster(900, 0).sql(cases.SLICED["closure"], edge=chain(60))
    assert len(closure) == len(set(closure)) == 60 * 59 // 2
    assert sum("regrouping" in record.args[0] for record in caplog.records) >= 2
    assert max(most_rows(caplog)) < len(closure) / 8


def test_equal_values_meet_however_they_are_spelled():
    query = """
        SELECT count(*) FROM (SELECT
          (a % 5)::numeric + ('0.' || repeat('0', a::int % 3 + 1))::numeric,
          CASE a % 2 WHEN 0 THEN 0::float8 ELSE '-0' END,
          CASE b % 2 WHEN 0 THEN interval '1 day' ELSE '24 hours' END,
          ARRAY[round(1, b::int % 4)], ROW(round(2, b::int % 4), 'x'),
          ('x' || repeat(' ', b::int % 3))::bpchar,
          ('[1.' || repeat('0', a::int % 3 + 1) || ']')::jsonb
          FROM edge GROUP BY 1, 2, 3, 4, 5, 6, 7) groups"""
    assert Cluster(200, 0).sql(query, edge=chain(100)) == [(5,)]


@pytest.mark.parametrize(
    "key",
    [
        "(a - 30) / 7::numeric",
        "CASE a % 9 WHEN 0 THEN 'NaN' WHEN 1 THEN '-Infinity' ELSE (a - 30) * 10 ^ (b % 5 - 2) END",
        "CASE a % 9 WHEN 0 THEN 'NaN' WHEN 1 THEN '-0' ELSE (a - 30) / 7::float8 END",
        "repeat(chr((a % 3)::int * 100 + 30), b::int % 3)",
        "(ARRAY[a % 2, nullif(b % 3, 1), 0])[1 : b % 4]",
        "ROW(a % 2, nullif(b % 3, 1)::text)",
        "make_interval(months => (a % 3 - 1)::int, days => b::int)",
    ],
)
@pytest.mark.parametrize("direction", ["ASC", "DESC", "DESC NULLS LAST"])
def test_sort_keys_order_as_values_do(key, direction):
    query = f"SELECT a FROM edge ORDER BY CASE WHEN a > 2 THEN {key} END {direction}, a"
    assert (
        Cluster(200, 0).sql(query, edge=chain(60)) == kleene.sql(query, edge=chain(60)).fetchall()
    )


def test_results_have_types_that_a_cluster_can_hold():
    query = """SELECT sum(a), sum(a * 0.25), avg(a), min(time '01:00'), max(date '2020-01-02'),
                      '{"a": 1}'::jsonb FROM edge"""
    [row] = Cluster(100, 0).sql(query, edge=pyarrow.table({"a": [1, 1, 2]}))
    assert list(map(str, row[:3])) == ["4", "1.00", "1.333333333333333300"]
    assert row[3:] == ("01:00:00", datetime.date(2020, 1, 2), '{"a": 1}')
    assert isinstance(row[0], Decimal)


@pytest.mark.parametrize("task_input", [300, 1 << 20])
def test_datalog(task_input):
    source = """
        .type Path = [last: symbol, rest: Path]
        .decl edge(a: symbol, b: symbol, w: number) .input edge
        .decl absent(a: symbol) .input absent
        .decl same(a: symbol, b: symbol) eqrel .output same
        same(a, b) :- edge(a, b, w), w > 2.
        .decl distance(n: symbol, d: number) btree_delete .output distance
        distance(a, 0) :- edge(a, _, 1).
        distance(b, d + w) :- distance(a, d), edge(a, b, w), !absent(b).
        distance(n, x) <= distance(n, y) :- y <= x.
        .decl path(n: symbol, p: Path, k: number) .output path
        path(a, [a, nil], 0) :- edge(a, _, 2).
        path(b, [b, p], k + 1) :- path(a, p, k), edge(a, b, _), k < 2.
        .decl degree(n: symbol, k: number, m: float) .output degree
        degree(a, count : edge(a, _, _), mean to_float(w) : edge(a, _, w)) :- edge(a, _, _).
        .decl some() .output some
        some() :- edge(a, a, _)."""
    edge = cases.tables(1)["edge"]
    found = Cluster(task_input).datalog(source, edge=edge)
    expected = kleene.datalog(source, edge=edge)
    assert {name: sorted(rows) for name, rows in found.items()} == {
        name: sorted(result.fetchall()) for name, result in expected.items()
    }


def test_an_error_in_a_round_keeps_its_sqlstate():
    query = cases.SEARCH.format("WHERE 1 / (w - 1) >= 0") + " TABLE r"
    with fails("22012", "division by zero"):
        Cluster(400, 0).sql(query, **cases.tables(0))
