"""From an xlsx workbook to rows of cells."""

import re
import shutil
import warnings as python_warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from io import BytesIO
from itertools import islice, repeat
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from openpyxl import load_workbook

from censfit.errors import CensfitError, OverLimit
from censfit.tables.grid import HEAD_ROWS, Cell, Grid, Row, listed, quoted
from censfit.tables.header import is_value
from censfit.tables.inquiry import Inquiry, refusal

_MAX_PARTS = 10_000
_LAST_ROW = 2**20
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >]")
_UNREADABLE = "The file is not a readable xlsx workbook. Save it again as xlsx or CSV."


def read_workbook(body: bytes, sheet: str | None, max_unpacked_bytes: int, inquiry: Inquiry) -> Grid:
    with _opening():
        unpacked = _unpack(body, max_unpacked_bytes)
        book = load_workbook(BytesIO(unpacked), read_only=True, data_only=True, keep_links=False)
        names = [page.title for page in book.worksheets]
        name = _find(sheet, names) if sheet else _first_with_data(book, inquiry)
        formulas = None
        if _FORMULA.search(unpacked):
            formulas = load_workbook(BytesIO(unpacked), read_only=True, keep_links=False)[name]
    return Grid(_rows(book[name], formulas), sheet=name, sheets=names)


@contextmanager
def _opening() -> Iterator[None]:
    """openpyxl raises errors of any class on a damaged file, and warns of styling that it drops."""
    try:
        with python_warnings.catch_warnings(action="ignore"):
            yield
    except CensfitError:
        raise
    except Exception as error:
        raise refusal(_UNREADABLE) from error


def _unpack(body: bytes, max_bytes: int) -> bytes:
    """The archive uncompressed. Copying in chunks holds each part to the size that it declares."""
    unpacked = BytesIO()
    with ZipFile(BytesIO(body)) as packed, ZipFile(unpacked, "w") as plain:
        parts = packed.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > max_bytes:
            raise OverLimit(
                "", f"The workbook unpacks to more than {max_bytes:,} bytes. Save the one sheet as CSV."
            )
        for part in parts:
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise refusal(_UNREADABLE)
            with packed.open(part) as source, plain.open(part.filename, "w") as target:
                shutil.copyfileobj(source, target)
    return unpacked.getvalue()


def _find(sheet: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise refusal(f"There is no sheet {quoted(sheet)}. The sheets are {listed(map(quoted, names))}.", "sheet")


def _first_with_data(book: Any, inquiry: Inquiry) -> str:
    def rows_with_values(page: Any) -> int:
        filled = (row for row in _rows(page, None) if row.filled())
        return sum(any(map(is_value, row.cells)) for row in islice(filled, HEAD_ROWS))

    visible = [page for page in book.worksheets if page.sheet_state == "visible"]
    counts = {page.title: rows_with_values(page) for page in visible or book.worksheets}
    # A cover sheet often holds a lone date.
    name: str = max(counts, key=lambda title: min(counts[title], 2))
    if others := [quoted(title) for title, count in counts.items() if count and title != name]:
        inquiry.warn(
            "other_sheets", f"Read sheet {quoted(name)}, not {listed(others)}. Give `sheet` to read another."
        )
    return name


def _rows(page: Any, formulas: Any) -> Iterator[Row]:
    # Some programs write a wrong size, which would cut rows off.
    for view in filter(None, (page, formulas)):
        view.reset_dimensions()
    sources = formulas.iter_rows(values_only=True) if formulas else repeat(())
    pairs = enumerate(zip(page.iter_rows(), sources, strict=False), 1)
    while True:
        with _opening():
            rows = [Row(number, _cells(*pair)) for number, pair in islice(pairs, HEAD_ROWS)]
        if not rows:
            return
        if rows[-1].number > _LAST_ROW:
            raise refusal(_UNREADABLE)
        yield from rows


def _cells(stored: tuple[Any, ...], sources: tuple[Any, ...]) -> list[Cell]:
    cells = [_cell(cell.value) for cell in stored]
    for index, source in enumerate(sources):
        # A formula that was never calculated must not pass for an empty cell.
        if source is not None and stored[index].value is None and stored[index].data_type == "n":
            cells[index] = source if isinstance(source, str) else "=…"
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, datetime) else str(value).strip()
