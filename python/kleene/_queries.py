"""One question, over tables that are given with it."""

import os

from . import _native
from ._database import Database, Options
from ._errors import warn
from ._result import Result
from ._session import Parameters, Session
from ._sources import open_source
from ._values import encode


def sql(query: str, parameters: Parameters = None, /, **tables: object) -> Result:
    """Runs SQL in a database of its own, in which each keyword names a table.

    A table is a pandas data frame; anything with `__arrow_c_stream__`, such as a table of pyarrow
    or Polars, or a result; or the path of a CSV, JSON or Parquet file, or of a folder of Parquet
    files. `parameters` are the values of $1, $2 and so on.

    >>> import kleene, polars
    >>> staff = polars.DataFrame({"name": ["Ann", "Bo", "Cy"], "boss": [None, "Ann", "Bo"]})
    >>> kleene.sql('''
    ...     WITH RECURSIVE above(name) AS (
    ...       SELECT boss FROM staff WHERE name = $1
    ...       UNION SELECT boss FROM above JOIN staff USING (name) WHERE boss IS NOT NULL)
    ...     SELECT name FROM above ORDER BY name''', ["Cy"], staff=staff).fetchall()
    [('Ann',), ('Bo',)]
    """
    return Session(Database(b"", Options())).execute(query, parameters, tables)


def datalog(source: str, /, **facts: object) -> dict[str, Result]:
    """Runs a program in Soufflé's Datalog, and returns each `.output` relation's sorted rows.

    Each keyword gives the facts of an `.input` relation, with their columns in order: a list of
    tuples, or anything that `sql` takes for a table. An input that is not given is empty.

    >>> import kleene
    >>> kleene.datalog('''
    ...     .decl edge(a: number, b: number) .input edge
    ...     .decl path(a: number, b: number) .output path
    ...     path(a, b) :- edge(a, b).
    ...     path(a, c) :- path(a, b), edge(b, c).''', edge=[(1, 2), (2, 3)])["path"].fetchall()
    [(1, 2), (1, 3), (2, 3)]
    """
    given = {name: _facts(name, table) for name, table in facts.items()}
    outputs, warnings = _native.run_datalog(source, given)
    for warning in warnings:
        warn(warning)
    return {name: Result(rows) for name, rows in outputs.items()}


def _facts(name: str, table: object) -> object:
    if isinstance(table, list | tuple | set):
        if not all(isinstance(row, list | tuple) for row in table):
            raise TypeError(f'each fact of "{name}" must be a tuple')
        return [[encode(value)[0] for value in row] for row in table]
    data = open_source(name, table, projects=False).data
    return _file_as_text(data).__arrow_c_stream__() if isinstance(data, bytes) else data


def _file_as_text(path: bytes) -> Result:
    """The program declares the types, so none is guessed. Any other guess is a warning."""
    literal = "'" + os.fsdecode(path).replace("'", "''") + "'"
    session = Session(Database(b"", Options()), warns_of_notices=True)
    return session.execute(f"SELECT * FROM read_csv({literal}, all_text => true)")
