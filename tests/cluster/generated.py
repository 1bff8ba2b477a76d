"""Compares a simulated cluster with one machine, on the queries that tests/postgres generates.

usage: generated.py TRIALS SEED
"""

import random
import re
import sys
from collections import Counter
from pathlib import Path

import pyarrow

import kleene

sys.path.append(str(Path(__file__).parent.parent / "postgres"))

from simulator import Cluster  # noqa: E402
from trials import small_trials  # noqa: E402

FAMILIES = ["query", "sorted", "walk", "lookup", "route", "rollup"]
FAILED = "failed on a row that one machine skips"
PLAIN_TYPES = {"integer", "bigint", "text", "boolean"}


def snapshot(db, name):
    """A table as Arrow, and the SQL that restores the values for which Arrow has no form."""
    columns = [column[:2] for column in db.execute(f"TABLE {name}").description]
    texts = ", ".join(f'"{c}"' + ("" if kind in PLAIN_TYPES else "::text") for c, kind in columns)
    casts = ", ".join(f'"{column}"::{kind} AS "{column}"' for column, kind in columns)
    rows = pyarrow.table(db.execute(f"SELECT {texts} FROM {name}").to_arrow())
    return rows, f"{name} AS NOT MATERIALIZED (SELECT {casts} FROM given_{name})"


def cases(seed, count):
    """Each trial's first query, with the tables as its earlier statements have left them."""
    setup, trials = small_trials(seed, count, FAMILIES)
    db = kleene.connect()
    for statement in setup.values():
        db.execute(statement)
    db.commit()
    names = [name for (name,) in db.execute("SELECT table_name FROM information_schema.tables")]
    for trial in trials:
        for statement in map(str.strip, str(trial).split(";")):
            if statement.startswith("INSERT"):
                db.execute(statement)
            elif statement.startswith(("SELECT", "WITH", "(")):
                used = {n: snapshot(db, n) for n in names if re.search(rf"\b{n}\b", statement)}
                restoring = ", ".join(definition for _, definition in used.values())
                start = f"WITH {restoring} " if used else ""
                query = f"{start}SELECT whole::text FROM ({statement}) whole"
                yield query, {f"given_{name}": rows for name, (rows, _) in used.items()}
                break
        db.rollback()


def outcome(run, query, tables):
    try:
        return sorted(run(query, **tables))
    except kleene.Error as error:
        return error


def on_one_machine(query, **tables):
    return kleene.sql(f"SET statement_timeout = '1s'; {query}", **tables).fetchall()


def compare(seed, count):
    """Returns how often each thing happened, and the queries whose answers differ."""
    chance = random.Random(seed)
    seen, differences = Counter(), []
    for query, given in cases(seed, count):
        expected = outcome(on_one_machine, query, given)
        if isinstance(expected, kleene.Error) or len(expected) > 5000:
            seen["skipped"] += 1
            continue
        task_input = chance.choice([32, 64, 128, 256, 1024])
        cluster = Cluster(task_input, chance.choice([0, task_input]), seed=seed)
        found = outcome(cluster.sql, query, given)
        if found == expected:
            seen.update({"same", *re.findall(r": (\w+),", "\n".join(cluster.plan.notes))})
        elif isinstance(found, kleene.Error) and found.sqlstate.startswith(("21", "22")):
            seen[FAILED] += 1
        else:
            differences.append((query, cluster.limits, expected, found))
    return seen, differences


if __name__ == "__main__":
    count, seed = sys.argv[1:]
    seen, differences = compare(seed, int(count))
    print(dict(seen), len(differences), "differ")
    for difference in sorted(differences, key=lambda found: len(found[0]))[:3]:
        print(*(str(part)[:3000] for part in difference), sep="\n", end="\n\n")
    sys.exit(bool(differences))
