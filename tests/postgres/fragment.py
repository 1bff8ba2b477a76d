"""SQL text as a tree whose parts know what simpler text may stand in their place."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Fragment:
    parts: tuple["Sql", ...]
    simpler: tuple["Sql", ...] = ()

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


Sql = Fragment | str


def sql(*parts: Sql, simpler: Iterable[Sql] = ()) -> Fragment:
    return Fragment(parts, tuple(simpler))


def optional(*parts: Sql) -> Fragment:
    return sql(*parts, simpler=[""])


def listed(items: Iterable[Sql]) -> Fragment:
    return sql(*[part for item in items for part in (", ", item)][1:])


def simplifications(tree: Sql) -> Iterator[Sql]:
    """Every tree that differs from `tree` by one simpler part."""
    if isinstance(tree, str):
        return
    yield from tree.simpler
    for index, part in enumerate(tree.parts):
        for simpler in simplifications(part):
            yield Fragment((*tree.parts[:index], simpler, *tree.parts[index + 1 :]), tree.simpler)
