"""A task's threads and memory, from Spark's settings. docs/spark.md has the rules."""

import re

from pyspark import SparkContext
from pyspark.sql import SparkSession

from .._errors import error_for
from .._queries import sql
from ._plan import Limits

_MB = 1 << 20
_LEAST_OVERHEAD = "384m"  # Spark's default for what an executor may use outside Java's heap.
_LEAST_MEMORY = 8 * _MB
_USUAL_BROADCAST = 256 * _MB


def read_limits(spark: SparkSession) -> Limits:
    threads = max(1, int(float(spark.sparkContext.getConf().get("spark.task.cpus", "1"))))
    # The other half is for Python, and for the rows on their way in and out.
    memory = _own_setting(spark, "taskMemory", _task_share(spark, threads) // 2, _LEAST_MEMORY)
    task_input = _own_setting(spark, "taskInput", memory // 4, 1)
    broadcast = _own_setting(spark, "broadcastLimit", min(task_input, _USUAL_BROADCAST), 0)
    return Limits(threads, memory, task_input, broadcast)


def is_local(context: SparkContext) -> bool:
    """Whether the tasks run in the driver's own process."""
    return str(context.master).partition("[")[0] == "local"


def _own_setting(spark: SparkSession, name: str, default: int, least: int) -> int:
    text = spark.conf.get(f"spark.kleene.{name}", None)
    size = max(default, least) if text is None else _parse_size(f"spark.kleene.{name}", text, 1)
    if size < least:
        raise error_for("22023", f"spark.kleene.{name} must be at least {least} bytes")
    return size


def _task_share(spark: SparkSession, threads: int) -> int:
    """The memory that Spark leaves for one task's Python process."""
    context = spark.sparkContext
    conf = context.getConf()

    def size(name: str, default: str = "0") -> int:
        return _parse_size(name, conf.get(name, default), _MB)

    cluster = re.fullmatch(r"local-cluster\[\s*\d+\s*,\s*(\d+).*", str(context.master))
    usual_cores = context.defaultParallelism if is_local(context) else 1
    cores = int(conf.get("spark.executor.cores", cluster[1] if cluster else str(usual_cores)))
    if reserved := size("spark.executor.pyspark.memory"):
        return reserved // cores  # Spark limits each process to this, whatever its threads.
    total = size("spark.executor.memoryOverhead")
    if not total and is_local(context):
        total = _parse_size("memory_limit", sql("SHOW memory_limit").fetchall()[0][0], 1)
    if not total:
        factor = float(conf.get("spark.executor.memoryOverheadFactor", "0.1"))
        least = size("spark.executor.minMemoryOverhead", _LEAST_OVERHEAD)
        total = max(least, int(factor * size("spark.executor.memory", "1g")))
    return total // max(1, cores // threads)


def _parse_size(name: str, text: str, unit: int) -> int:
    """As Spark reads "512m" or "2GB". A bare number counts in `unit`."""
    match = re.fullmatch(r"(\d+)\s*([kmgtp]?)(i?b)?", text.strip().lower())
    if match is None:
        raise error_for("22023", f'{name} is "{text}", which is not a size such as "512m"')
    if not match[2] and not match[3]:
        return int(match[1]) * unit
    return int(match[1]) << 10 * " kmgtp".index(match[2] or " ")
