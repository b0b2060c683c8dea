"""Cells, rows and columns, whatever file they came from, and how messages refer to them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from censfit.errors import InvalidInput
from censfit.schemas.parse import Delimiter
from censfit.tables.inquiry import refusal

# Text is trimmed, and an empty cell is "". Only workbooks hold numbers and dates as such.
Cell = str | float | datetime

# The layout of a table is worked out from this many of its first rows.
HEAD_ROWS = 200
MAX_COLUMNS = 1000


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@dataclass
class Grid:
    rows: Iterator[Row]
    encoding: str | None = None
    delimiter: Delimiter | None = None
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    check_length: Callable[[int, bool], None] | None = None
    """Refuses quickly if, from a row on, there are too many rows or, for a list, too many values."""


@dataclass
class Column:
    label: str
    """As messages name it; empty for a list."""
    name: str
    cells: list[Cell]
    row_numbers: list[int]

    def place(self, index: int) -> str:
        where = f"column {self.label}" if self.label else f"value {index + 1}"
        return f"Row {self.row_numbers[index]}, {where}"

    def fault(self, index: int, cause: str, parameter: str = "") -> InvalidInput:
        """An error about one cell; `cause` continues a sentence that begins with the cell's content."""
        cell = self.cells[index]
        subject = "the empty cell" if cell == "" else quoted(cell)
        return refusal(f"{self.place(index)}: {subject} {cause}", parameter)


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else cell


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and with no control characters."""
    text = as_text(cell)
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:40])
    return f'"{shown}…"' if len(text) > 40 else f'"{shown}"'


def listed(items: Iterable[str], most: int = 8) -> str:
    names = list(items)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
