"""Trials that read something again after each of several changes and rollbacks."""

from collections.abc import Callable

from fragment import Sql, optional, sql
from scalars import Scalars
from steps import LIVE_VIEW, script

CHANGES = 5


def history(dice: Scalars, change: Callable[[], Sql], read: Sql) -> Sql:
    """Reads, then changes and reads in turn. Some turns go back to the latest savepoint.

    A turn has one change, so that the premise of `read` sees every state that a view must follow.
    """
    steps = [sql("SAVEPOINT mark; ", read)]
    for turn in range(CHANGES):
        if turn > 0 and dice.chance(0.2):
            steps.append(optional("ROLLBACK TO mark; ", read))
        savepoint: Sql = optional("SAVEPOINT mark; ") if dice.chance(0.2) else ""
        steps.append(optional(savepoint, change(), "; ", read))
    return script(*steps)


def view_history(dice: Scalars, change: Callable[[], Sql], premise: Sql, query: Sql) -> Sql:
    """The history of a materialized view of `query`."""
    creation = sql(f"CREATE {LIVE_VIEW} live AS ", query, "; ")
    return sql(creation, history(dice, change, sql(premise, "TABLE live")))
