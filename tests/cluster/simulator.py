"""Runs a cluster's plan in this process, so that thousands can be tried without Spark.

The tasks and the loops are the package's own. Lists stand in for Spark's data frames and RDDs, and
each shuffle delivers its rows in a random order.
"""

import dataclasses
import itertools
import random

import pyarrow

from kleene import _native
from kleene.spark._contracted import run_contracted
from kleene.spark._failures import raising_task_errors
from kleene.spark._partitioned import run_partitioned
from kleene.spark._plan import Job, Limits, Plan
from kleene.spark._rounds import Rounds, Source
from kleene.spark._tasks import Task, Work

BUCKETS = 16
TASKS = 3


class Context:
    master = "local"
    defaultParallelism = 2

    def __init__(self, seed):
        self.random = random.Random(seed)

    def union(self, rdds):
        return Rdd(self, lambda: [part for rdd in rdds for part in rdd.parts()])

    def emptyRDD(self):
        return self.union([])

    def runJob(self, rdd, function, partitions):
        return [item for number in partitions for item in function(rdd.parts()[number])]

    def getLocalProperty(self, name):
        return None

    def getCheckpointDir(self):
        return None

    def setJobDescription(self, text):
        pass


class Rdd:
    def __init__(self, context, compute):
        self.context, self.compute, self.computed = context, compute, None

    def parts(self):
        if self.computed is None:
            self.computed = self.compute()
        return self.computed

    def getNumPartitions(self):
        return len(self.parts())

    def count(self):
        return sum(map(len, self.parts()))

    def mapPartitionsWithIndex(self, function):
        def compute():
            try:
                return [list(function(*entry)) for entry in enumerate(self.parts())]
            except Exception as error:
                raise RuntimeError(f"{type(error).__name__}: {error}") from error

        return Rdd(self.context, compute)

    def mapPartitions(self, function):
        return self.mapPartitionsWithIndex(lambda _, items: function(items))

    def map(self, function):
        return self.mapPartitions(lambda items: map(function, items))

    def union(self, other):
        return Rdd(self.context, lambda: list(map(list.__add__, self.parts(), other.parts())))

    def coalesce(self, count):
        return Rdd(self.context, lambda: [list(itertools.chain(*self.parts()))])

    def partitionBy(self, count, function):
        def compute():
            items = list(itertools.chain(*self.parts()))
            self.context.random.shuffle(items)
            return [[item for item in items if function(item[0]) == n] for n in range(count)]

        return Rdd(self.context, compute)

    def persist(self, level=None):
        return self

    unpersist = localCheckpoint = cleanShuffleDependencies = persist


@dataclasses.dataclass
class Broadcast:
    value: list


class Cluster:
    """`sql` and `datalog` give each result's rows, in order if it has one."""

    def __init__(self, task_input, broadcast=None, memory=1 << 28, seed=0):
        self.limits = Limits(1, memory, task_input, task_input if broadcast is None else broadcast)
        self.context = Context(seed)

    def sql(self, query, /, **tables):
        return self.prepare(False, query, tables).results()[""]

    def datalog(self, source, /, **tables):
        return self.prepare(True, source, tables).results()

    def explain(self, query, /, **tables):
        return "\n".join(self.prepare(False, query, tables).plan.notes)

    def prepare(self, is_datalog, text, tables):
        schemas = {name: table.schema for name, table in tables.items()}
        self.job = Job(_native.version(), is_datalog, text, schemas, 0, self.limits)
        self.compiled = self.job.compile()
        given = list(tables.values())
        self.inputs = [given[table].select(columns) for table, columns in self.compiled.reads()]
        sizes = [(t.num_rows, 0, [c.null_count > 0 for c in t.columns]) for t in self.inputs]
        self.job = dataclasses.replace(self.job, sizes=sizes)
        self.job.plan(self.compiled)
        self.plan = Plan.from_json(self.compiled.description())
        self.made = {}
        return self

    def results(self):
        with raising_task_errors():
            return {result.name: self.rows(result) for result in self.plan.results}

    def rows(self, result):
        rows = []
        for batch in map(pyarrow.record_batch, self.run(self.plan.stages[result.stage])):
            columns = [column.to_pylist() for column in batch.columns]
            rows += zip(*columns) if columns else [()] * batch.num_rows
        if result.has_sort_key:
            return [row[:-1] for row in sorted(rows, key=lambda row: row[-1])]
        return rows

    def work(self, stage):
        broadcasts = {
            number: Broadcast([parcel.data for parcel in sorted(self.parcels(number))])
            for number in stage.channels("broadcast")
        }
        return Work(self.job, stage, BUCKETS, broadcasts)

    def run(self, stage):
        work = self.work(stage)
        origins = itertools.count()
        gathered = [n for n in stage.channels("gathered") if n not in work.broadcasts]
        if stage.is_single:
            parcels = sorted(parcel for number in gathered for parcel in self.parcels(number))
            yield from Task(work, 0).run_whole(parcels)
            return
        assert not stage.channels("gathered")
        for number in stage.channels("any"):
            channel = self.plan.channels[number]
            for share in range(TASKS):
                task = Task(work, next(origins))
                if channel.input is None:
                    yield from task.run_shares(self.parcels(number)[share::TASKS])
                else:
                    table = self.inputs[channel.input]
                    table = table if table.num_columns else pyarrow.table([[0] * len(table)], ["x"])
                    size = -(-len(table) // TASKS)
                    yield from task.run_table(number, table.slice(share * size, size).to_batches())
        shuffled = [p for number in stage.channels("shuffled") for p in self.parcels(number)]
        shuffled.sort(key=lambda parcel: (parcel.bucket, parcel.channel == stage.streamed, parcel))
        for share in range(TASKS):
            mine = [parcel for parcel in shuffled if parcel.bucket % TASKS == share]
            yield from Task(work, next(origins)).run_buckets(mine)

    def parcels(self, number):
        channel = self.plan.channels[number]
        source = (channel.stage, channel.loop)
        if source not in self.made:
            lists = self.loop(channel) if channel.stage is None else self.run(self.stage(channel))
            self.made[source] = list(itertools.chain(*lists))
        return [parcel for parcel in self.made[source] if parcel.channel == number]

    def stage(self, channel):
        return self.plan.stages[channel.stage]

    def loop(self, channel):
        loop = self.plan.loops[channel.loop]

        def source(number):
            parcels = self.parcels(number)
            rdd = Rdd(self.context, lambda: [parcels[share::TASKS] for share in range(TASKS)])
            return Source(rdd, sum(parcel.weight for parcel in parcels), lambda: None)

        def work(place):
            return self.work(self.plan.stages[loop.stages[place]])

        rounds = Rounds(self.context, self.limits, loop, work, source)
        return (run_contracted if loop.contracts else run_partitioned)(rounds).parts()
