"""The text of a trial, and what each engine is given of it.

A trial is a short script. Each line is a step: one or more statements whose output is compared as a
whole. Whatever a trial changes, it changes in a transaction that it leaves to be rolled back.

A step may hold a premise, a query that only PostgreSQL runs. It raises an error if the data gives
the step no answer, as when a recursion is endless, and that ends the trial. It prints 0 if the step
has several right answers, and the step's rows are then not compared.
"""

import re

from fragment import Fragment, Sql, listed, sql

# Starts a query whose rows must come in PostgreSQL's order.
SORTED = "/* sorted */"
# What Kleene keeps current. PostgreSQL is given a plain view in its place.
LIVE_VIEW = "MATERIALIZED VIEW"

# A recursion that lists the paths of a small graph and has this many is taken to be endless.
ENDLESS_PATHS = 500

PREMISE = re.compile(r"/\* premise: (.*?) \*/ ")
PREMISE_OUTPUT = re.compile(r"(?m)^premise\n([01])\n")


def script(*steps: Sql) -> Fragment:
    return listed(steps, ";\n")


def premise(ctes: Sql, has_answer: Sql, has_one_answer: Sql, source: Sql) -> Fragment:
    value = sql("1 / (", has_answer, ")::int * (", has_one_answer, ")::int")
    return sql("/* premise: ", ctes, " SELECT ", value, " AS premise FROM ", source, "; */ ")


def ending_premise(recursion: Sql) -> Fragment:
    """That the recursion `r` of this WITH clause ends, and does not overflow."""
    rows = f"(SELECT * FROM r LIMIT {ENDLESS_PATHS}) r"
    return premise(recursion, f"count(*) < {ENDLESS_PATHS}", "true", rows)


def steps_of(trial: Sql) -> list[str]:
    return [step for step in f"{trial};".splitlines() if step != ";"]


def for_postgres(step: str) -> str:
    return PREMISE.sub(r"\1 ", step).replace(LIVE_VIEW, "VIEW")


def for_kleene(step: str) -> str:
    return PREMISE.sub("", step)
