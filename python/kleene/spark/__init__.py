"""The same queries on Spark: data frames in, data frames out. It needs `kleene[spark]`.

    import kleene.spark
    below = kleene.spark.sql('''
        WITH RECURSIVE below(boss, name) AS (
          SELECT boss, name FROM staff
          UNION SELECT below.boss, staff.name FROM below JOIN staff ON staff.boss = below.name)
        SELECT boss, count(*) FROM below GROUP BY boss''', staff=staff)

Spark schedules, shuffles, retries and stores, and Kleene runs inside its tasks. The engine decides
how each part of a query is spread. See docs/spark.md.
"""

from .._errors import require

for _module in ("pyspark", "pyarrow", "pandas"):
    require(_module, "kleene.spark")

from ._queries import datalog, explain, sql  # noqa: E402 - after the check above.

__all__ = ["sql", "datalog", "explain"]
