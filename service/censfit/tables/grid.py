"""Cells, rows and columns, whatever file they came from, and how messages refer to them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from censfit.schemas.parse import ColumnPreview, Delimiter
from censfit.tables.inquiry import Unread, refusal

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


class Sizes(NamedTuple):
    """The limits on a file."""

    rows: int
    bytes: int


@dataclass
class Grid:
    rows: Iterator[Row]
    file_type: str
    encoding: str | None = None
    delimiter: Delimiter | None = None
    is_aligned: bool = False
    """Whether a run of delimiters is one, so that no cell can be empty."""
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    check_length: Callable[[int, bool], None] | None = None
    """Refuses quickly if, from a row on, there are too many rows or, for a list, too many values."""


@dataclass(eq=False)
class Column:
    index: int
    name: str
    cells: list[Cell]
    row_numbers: list[int]

    @property
    def label(self) -> str:
        return quoted(self.name) if self.name else str(self.index + 1)

    def place(self, index: int) -> str:
        row = self.row_numbers[index]
        if self.row_numbers[max(index - 1, 0) : index + 2].count(row) > 1:
            return f"Row {row}, value {index + 1}"
        return f"Row {row}, column {self.label}"

    def fault(self, index: int, cause: str, parameter: str = "", choices: Iterable[str] = ()) -> Unread:
        """An error about one cell; `cause` continues a sentence that begins with the cell's content."""
        cell = self.cells[index]
        subject = "the empty cell" if cell == "" else quoted(cell)
        return refusal(f"{self.place(index)}: {subject} {cause}", parameter, choices)


def first_rows(rows: Iterator[Row]) -> list[Row]:
    """The first rows, and no more once one is too wide for a table."""
    head = []
    for row in islice(rows, HEAD_ROWS):
        head.append(row)
        if len(row.cells) > MAX_COLUMNS:
            break
    return head


def preview(columns: Iterable[Column]) -> list[ColumnPreview]:
    return [
        ColumnPreview(
            position=column.index + 1,
            name=column.name or None,
            role=None,
            values=[as_text(cell)[:60] for cell in column.cells[:8]],
        )
        for column in columns
    ]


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
