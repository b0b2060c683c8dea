"""Files in which every value is a lifetime, however the lines are broken."""

import re
from collections.abc import Iterable, Sequence

from censfit.schemas.parse import ParseQuery
from censfit.tables.cells.header import is_value, named_columns
from censfit.tables.grid import HEAD_ROWS, MAX_COLUMNS, Cell, Column, Grid, Row, as_text
from censfit.tables.inquiry import refusal, too_many_rows
from censfit.tables.values.numbers import is_number

_R_INDEX = re.compile(r"\[\d+\]")


def is_list(first: Sequence[Row], header: Row | None, query: ParseQuery, grid: Grid) -> bool:
    if query.layout or named_columns(query):
        return query.layout == "list"
    if all(_R_INDEX.fullmatch(as_text(row.cells[0])) for row in first):
        return True
    if header and len(header.filled()) > 1:
        # Split at spaces, the title of a list looks like a header with too few names.
        is_title = grid.delimiter == "space" and len(first[0].cells) > len(header.cells) + 1
        if not is_title:
            return False
    if len(first) == 1:
        values = first[0].filled()
        return len(values) > 1 and sum(map(is_number, values[:HEAD_ROWS])) > 1
    marked = {
        index
        for row in first
        for index, cell in enumerate(row.cells[:MAX_COLUMNS])
        if isinstance(cell, str) and cell.endswith("+") and is_value(cell)
    }
    return len(marked) > 1


def flatten(rows: Iterable[Row], max_rows: int) -> Column:
    column = Column(0, "", [], [])
    for row in rows:
        values: list[Cell] = row.filled()
        if _R_INDEX.fullmatch(as_text(values[0])):
            del values[0]
        if len(column.cells) + len(values) > max_rows:
            raise too_many_rows(max_rows)
        column.cells += values
        column.row_numbers += [row.number] * len(values)
    if not column.cells:
        raise refusal("The file has no rows of data.")
    for index, cell in enumerate(column.cells):
        if isinstance(cell, str) and cell.startswith("0") and re.match(r"0\d\d\b", cell):
            raise column.fault(index, "looks like the end of a number with a thousands separator.")
    return column
