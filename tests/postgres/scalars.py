"""Random names, constants, and expressions over constants."""

import random
import re
from collections.abc import Callable

from fragment import Fragment, Sql, sql
from vocabulary import COLUMN_TYPES, LITERALS, SCALAR_FORMS, SQL_NAMES

Columns = dict[str, str]  # The type of each column, by the text that names it.


class Scalars:
    def __init__(self, seed: str) -> None:
        self.random = random.Random(seed)
        self.names = 0

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def name(self, prefix: str) -> str:
        self.names += 1
        return f"{prefix}{self.names}"

    def types(self) -> list[str]:
        return ["int", *self.random.choices(COLUMN_TYPES, k=self.random.randint(0, 2))]

    def literal(self, kind: str, nulls: float = 0.06) -> str:
        value = "NULL" if self.chance(nulls) else self.pick(*LITERALS[kind])
        is_typed = kind in ("int", "bool", "money") and value != "NULL"
        return value if is_typed else f"{value}::{SQL_NAMES.get(kind, kind)}"

    def column(self, kind: str, columns: Columns) -> str:
        names = [name for name in columns if columns[name] == kind]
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
