"""What the driver and the tasks share: the job, and the engine's plan for it.

datalog/rewrite/cluster/plan.h defines the plan's terms.
"""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias

from .. import _native
from .._errors import error_for

Delivery: TypeAlias = Literal["any", "shuffled", "gathered", "broadcast"]
Purpose: TypeAlias = Literal["seeds", "source", "fixed", "message", "state", "finished", "pointer"]
# A table's rows, the bytes of its texts and the like, and which of its columns have a NULL.
Size: TypeAlias = tuple[int, int, list[bool]]


@dataclass(frozen=True)
class Limits:
    """Of one task. The sizes are in bytes."""

    threads: int
    memory: int
    task_input: int
    broadcast: int


@dataclass(frozen=True)
class Job:
    """All that a process needs to make the same plan as the driver."""

    version: str
    is_datalog: bool
    text: str
    schemas: dict[str, Any]  # pyarrow's.
    unix_microseconds: int
    limits: Limits
    sizes: list[Size] = field(default_factory=list)
    growth: float = 1  # How far joins have been found to outgrow their estimates.

    def compile(self) -> _native.ClusterJob:
        if self.version != _native.version():
            versions = f"the driver has Kleene {self.version}, and an executor {_native.version()}"
            raise error_for("55000", versions)
        streams = {name: s.empty_table().__arrow_c_stream__() for name, s in self.schemas.items()}
        return _native.ClusterJob(
            self.is_datalog,
            self.text,
            streams,
            self.unix_microseconds,
            self.limits.memory,
            self.limits.threads,
        )

    def plan(self, compiled: _native.ClusterJob) -> None:
        compiled.plan(self.sizes, self.limits.task_input, self.limits.broadcast, self.growth)


@dataclass(frozen=True)
class Channel:
    name: str
    bytes: int  # An estimate.
    input: int | None
    stage: int | None
    loop: int | None


@dataclass(frozen=True)
class Stage:
    number: int
    name: str
    inlets: list[tuple[int, Delivery]]
    is_single: bool
    streamed: int | None
    input_bytes: int
    may_grow: bool

    def channels(self, delivery: Delivery) -> list[int]:
        return [channel for channel, how in self.inlets if how == delivery]


@dataclass(frozen=True)
class Loop:
    name: str
    contracts: bool
    stages: list[int]
    channels: list[tuple[int, Purpose]]

    def channels_for(self, *purposes: Purpose) -> set[int]:
        return {channel for channel, purpose in self.channels if purpose in purposes}


@dataclass(frozen=True)
class Result:
    name: str
    stage: int
    has_sort_key: bool


@dataclass(frozen=True)
class Plan:
    channels: list[Channel]
    stages: list[Stage]
    loops: list[Loop]
    results: list[Result]
    notes: list[str]

    @classmethod
    def from_json(cls, text: str) -> Self:
        parts = json.loads(text)
        return cls(
            [Channel(**channel) for channel in parts["channels"]],
            [Stage(number, **stage) for number, stage in enumerate(parts["stages"])],
            [Loop(**loop) for loop in parts["loops"]],
            [Result(**result) for result in parts["results"]],
            parts["notes"],
        )

    def deliveries(self) -> dict[int, list[Delivery]]:
        """For each channel, how each stage that some result needs reads it."""
        found: dict[int, list[Delivery]] = defaultdict(list)
        pending = [result.stage for result in self.results]
        seen = set(pending)
        looping = {stage for loop in self.loops for stage in loop.stages}
        while pending:
            stage = self.stages[pending.pop()]
            for number, delivery in stage.inlets:
                if delivery == "shuffled" and stage.number in looping:
                    continue  # The loop passes these to itself.
                found[number].append(delivery)
                channel = self.channels[number]
                sources = set() if channel.loop is None else set(self.loops[channel.loop].stages)
                if channel.stage is not None and channel.input is None:
                    sources.add(channel.stage)
                pending += sources - seen
                seen |= sources
        return found
