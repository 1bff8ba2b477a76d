"""The benchmark's tables: tab-separated files called NAME.facts, generated or the user's own."""

import random
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

Rows = Iterator[tuple[int, ...]]


def graph(scale: float, chance: random.Random) -> Rows:
    """Sparse, with one giant cycle. Its closure grows in proportion to the scale."""
    nodes = max(int(4000 * scale**0.5), 2)
    for _ in range(3 * nodes):
        yield chance.randrange(nodes), chance.randrange(nodes)


def web(scale: float, chance: random.Random) -> Rows:
    """Large and weighted, with a few nodes of very high degree."""
    nodes = max(int(300_000 * scale), 2)
    for _ in range(10 * nodes):
        source, target = (int(chance.random() ** 2 * nodes) for _ in range(2))
        yield source, target, chance.randint(1, 100)


def tree(scale: float, chance: random.Random) -> Rows:
    """Node 0 is the root."""
    for child in range(1, max(int(1_000_000 * scale), 2)):
        yield chance.randrange(child), child


def statement(scale: float, chance: random.Random) -> Rows:
    """Address-of, copy, load and store statements, in modules of 150 variables."""
    for first in range(0, max(int(100_000 * scale), 1), 150):
        for kind, count in enumerate([60, 130, 25, 25]):
            for _ in range(count):
                yield kind, first + chance.randrange(150), first + chance.randrange(150)


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    generate: Callable[[float, random.Random], Rows]

    def file(self, folder: Path) -> Path:
        return folder / f"{self.name}.facts"

    def create(self) -> str:
        return f"CREATE TABLE {self.name} ({', '.join(f'{c} int' for c in self.columns)});"


TABLES = [
    Table("graph", ("a", "b"), graph),
    Table("web", ("a", "b", "w"), web),
    Table("tree", ("a", "b"), tree),
    Table("statement", ("kind", "target", "source"), statement),
]


def tables_in(source: str) -> list[Table]:
    code = re.sub(r"(--|//).*", "", source)
    return [table for table in TABLES if re.search(rf"\b{table.name}\b", code)]


def generate_missing(folder: Path, scale: float) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for table in TABLES:
        if table.file(folder).exists():
            continue
        partial = table.file(folder).with_suffix(".partial")
        with partial.open("w") as out:
            rows = table.generate(scale, random.Random(table.name))
            out.writelines("\t".join(map(str, row)) + "\n" for row in rows)
        partial.rename(table.file(folder))
