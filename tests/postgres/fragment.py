"""SQL text as a tree whose parts know what simpler text may stand in their place."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Fragment:
    """One fragment may stand in several places of a tree. It is then simplified in all at once."""

    parts: tuple["Sql", ...]
    simpler: tuple["Sql", ...] = ()

    @cached_property
    def text(self) -> str:
        return "".join(map(str, self.parts))

    def __str__(self) -> str:
        return self.text


Sql = Fragment | str


def sql(*parts: Sql, simpler: Iterable[Sql] = ()) -> Fragment:
    return Fragment(parts, tuple(simpler))


def optional(*parts: Sql) -> Fragment:
    return sql(*parts, simpler=[""])


def listed(items: Iterable[Sql], separator: str = ", ") -> Fragment:
    return sql(*[part for item in items for part in (separator, item)][1:])


def some_of(items: list[Sql]) -> Fragment:
    """A list from which any item but the last one left may be dropped."""
    first, *rest = items
    if not rest:
        return sql(first)
    others = some_of(rest)
    return sql(first, ", ", others, simpler=[first, others])


def fragments(tree: Sql) -> Iterator[Fragment]:
    if isinstance(tree, Fragment):
        yield tree
        for part in tree.parts:
            yield from fragments(part)


def replaced(tree: Sql, old: Fragment, new: Sql) -> Sql:
    copies: dict[Fragment, Sql] = {old: new}

    def copy(part: Sql) -> Sql:
        if isinstance(part, str):
            return part
        if part not in copies:
            parts, simpler = tuple(map(copy, part.parts)), tuple(map(copy, part.simpler))
            is_same = (parts, simpler) == (part.parts, part.simpler)
            copies[part] = part if is_same else Fragment(parts, simpler)
        return copies[part]

    return copy(tree)


def simplifications(tree: Sql) -> Iterator[Sql]:
    """Every tree that differs from `tree` by one shorter part, the greatest savings first.

    >>> twice = optional("!")
    >>> [str(each) for each in simplifications(sql("a", twice, optional("bc"), twice))]
    ['a!!', 'abc']
    """
    changes = [
        (len(str(old)) - len(str(new)), old, new)
        for old in dict.fromkeys(fragments(tree))
        for new in old.simpler
    ]
    changes.sort(key=lambda change: -change[0])
    return (replaced(tree, old, new) for saving, old, new in changes if saving > 0)
