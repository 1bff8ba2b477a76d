"""A result's first rows as a table, in text and in HTML."""

import html
from dataclasses import dataclass
from typing import Any

SHOWN_ROWS = 20
_MOST_CHARACTERS = 60


@dataclass
class Preview:
    columns: list[tuple[str, str]]  # Names and types.
    rows: list[tuple[Any, ...]]
    footer: str

    def text(self) -> str:
        lines = [[name for name, _ in self.columns], *self._cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = [" | ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        rule = "-+-".join("-" * width for width in widths)
        return "\n".join([padded[0], rule, *padded[1:], f"({self.footer})"])

    def html(self) -> str:
        heads = "".join(
            f"<th>{html.escape(name)}<br><small>{html.escape(kind)}</small></th>"
            for name, kind in self.columns
        )
        body = "".join(
            "<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) + "</tr>"
            for row in self._cells()
        )
        table = f"<table><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"
        return f"{table}<p>{html.escape(self.footer)}</p>"

    def _cells(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in self.rows]


def _cell(value: object) -> str:
    text = "NULL" if value is None else str(value)
    if len(text) > _MOST_CHARACTERS:
        text = text[: _MOST_CHARACTERS - 1] + "…"
    return text if text.isprintable() else repr(text)[1:-1]
