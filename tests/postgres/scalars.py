"""Random names, constants, and expressions over constants."""

import random
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from fragment import Fragment, Sql, sql
from vocabulary import COLUMN_TYPES, LITERALS, LOOSE, SCALAR_FORMS, SQL_NAMES

Columns = dict[str, str]  # The type of each column, by the text that names it.


Choice = TypeVar("Choice")


def sql_name(kind: str) -> str:
    """The name that SQL has for a type of the vocabulary.

    >>> sql_name("spelled_span")
    'interval'
    """
    kind = LOOSE.get(kind, kind)
    return SQL_NAMES.get(kind, kind)


class Scalars:
    def __init__(self, seed: str) -> None:
        self.random = random.Random(seed)
        # Constants are drawn apart, so that a statement can be made again with other ones.
        self.constants = random.Random(f"{seed}/constants")
        self.names = 0

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: Choice) -> Choice:
        return self.random.choice(choices)

    def name(self, prefix: str) -> str:
        self.names += 1
        return f"{prefix}{self.names}"

    def types(self, choices: Sequence[str] = COLUMN_TYPES) -> list[str]:
        return ["int", *self.random.choices(choices, k=self.random.randint(0, 2))]

    def bare_literal(self, kind: str) -> str:
        """A constant without a cast, which takes its type from where it stands."""
        return self.constants.choice(LITERALS[LOOSE.get(kind, kind)]).strip("()")

    def literal(self, kind: str, nulls: float = 0.06) -> str:
        value = (
            "NULL" if self.chance(nulls) else self.constants.choice(LITERALS[LOOSE.get(kind, kind)])
        )
        is_typed = kind in ("int", "bool", "money") and value != "NULL"
        return value if is_typed else f"{value}::{sql_name(kind)}"

    def column(self, kind: str, columns: Columns) -> str:
        names = [name for name, own in columns.items() if kind in (own, LOOSE.get(own))]
        return self.pick(*names) if names else self.literal(kind)

    def fill(self, form: str, kind: str, operand: Callable[[str], Sql]) -> Fragment:
        """`form`, whose type is `kind`, with an operand in each of its gaps."""
        pieces = re.split(r"<(\w+)>", form)
        parts = [operand(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
        alike = [part for part, piece in zip(parts, pieces) if piece == kind]
        return sql(*parts, simpler=[self.literal(kind), *alike])

    def scalar(self, kind: str, size: int) -> Sql:
        if size == 0 or self.chance(0.15):
            return self.literal(kind, nulls=0)
        form = self.pick(*SCALAR_FORMS[kind])
        return self.fill(form, kind, lambda inner: self.scalar(inner, size - 1))
