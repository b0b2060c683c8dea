"""From rows to the columns that matter, with an account of every row left out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import get_args

from censfit.schemas.parse import ColumnPreview, ColumnReading, ParseQuery, Role
from censfit.tables.candidates import Candidate, candidates
from censfit.tables.grid import HEAD_ROWS, MAX_COLUMNS, Cell, Column, Grid, Row, as_text, quoted
from censfit.tables.header import find_header, header_names, is_units, is_value, named_columns
from censfit.tables.inquiry import Inquiry, refusal, too_many_rows
from censfit.tables.lists import flatten, is_list
from censfit.tables.roles import Casting
from censfit.tables.skipped import Skipped, without_blanks, without_repeats
from censfit.tables.summaries import without_summaries
from censfit.tables.unused import UnusedColumns

_CHUNK_ROWS = 1000


@dataclass
class Table:
    columns: dict[str, Column]
    skipped: Skipped
    header_row: int | None
    readings: list[ColumnReading] = field(default_factory=list)
    """Empty for a list."""
    unlabelled: list[int] = field(default_factory=list)
    """The places in `columns` of rows with nothing in an unused first column."""


def read_table(grid: Grid, query: ParseQuery, max_rows: int, inquiry: Inquiry) -> Table:
    skipped = Skipped()
    header, data = _below_header(without_blanks(grid.rows, skipped), query, skipped, inquiry)
    first = _head(data)
    if not first:
        raise refusal("The file has no rows of data.")
    data = chain(first, data)
    table = Table({}, skipped, header.number if header else None)
    as_list = is_list(first, header, query, grid)
    if grid.check_length:
        grid.check_length(first[0].number, as_list)
    if as_list:
        table.columns["time"] = flatten(data, max_rows)
        return table

    if any(len(row.cells) > MAX_COLUMNS for row in first + ([header] if header else [])):
        raise refusal(f"The table has more than {MAX_COLUMNS:,} columns.")
    names = _names(header, first, grid)
    # Notes may stand beside the table in a workbook. In text, an extra cell means that a row has slipped.
    if grid.delimiter:
        width = len(names) or len(first[0].cells)
        first = list(_of_width(first, width, grid))
        data = _of_width(data, width, grid)
    found = candidates(names, first)
    if not header and not named_columns(query) and sum(column.has_numbers for column in found) > 1:
        raise refusal(
            f"Row {first[0].number} has several numbers and there is no header. Name columns by position, "
            "as in `time=1` and `status=2`, or give `layout=list` if every value is a lifetime.",
            "layout",
        )
    casting = Casting(found, query, inquiry)
    try:
        roles = casting.assign() | {f"covariates {at}": c for at, c in enumerate(casting.covariates)}
        roles = roles | {"mode": casting.mode} if casting.mode else roles
    finally:
        given = {c.index: role for role, c in casting.roles.items()}
        inquiry.columns = [
            ColumnPreview(
                position=c.index + 1,
                name=c.name or None,
                role=given.get(c.index),
                values=[as_text(v)[:60] for v in c.cells[:8]],
            )
            for c in found
        ]
    unused = UnusedColumns(found, roles, query)
    kept = _used_rows(data, [column.index for column in roles.values()], query, skipped, inquiry)
    numbers = _fill(table, islice(kept, max_rows + 1), roles, unused)
    if len(numbers) > max_rows:
        raise too_many_rows(max_rows)
    if not numbers:
        raise refusal("The chosen columns have no rows of data.")
    unused.check(inquiry)
    if len(found) == 1 and (gap := skipped.first_blank(table.header_row or numbers[0], numbers[-1])):
        inquiry.warn("blank_row", f"Row {gap} is blank and was left out. Is a value missing there?")
    role_at = {column.index: role for role, column in roles.items() if role in get_args(Role)}
    table.readings = [
        ColumnReading(position=c.index + 1, name=c.name or None, role=role_at.get(c.index)) for c in found
    ]
    return table


def _below_header(
    rows: Iterator[Row], query: ParseQuery, skipped: Skipped, inquiry: Inquiry
) -> tuple[Row | None, Iterator[Row]]:
    head = _head(rows)
    if header := find_header(head, query):
        position = head.index(header)
        for title in head[:position]:
            skipped.add(title, "title")
        head = head[position + 1 :]
        if head and is_units(head[0], header):
            skipped.add(head.pop(0), "units")
    data: Iterator[Row] = chain(head, rows)
    if header:
        data = without_repeats(data, header, skipped, inquiry)
    if query.layout != "table":
        data = without_summaries(data, header_names(header) if header else [], skipped, inquiry)
    return header, data


def _fill(table: Table, rows: Iterator[Row], roles: dict[str, Candidate], unused: UnusedColumns) -> list[int]:
    """Copy the used columns into the table, and return their row numbers."""
    numbers: list[int] = []
    table.columns = {role: Column(column.label, column.name, [], numbers) for role, column in roles.items()}
    has_labels = all(column.index for column in roles.values())
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        if has_labels:
            table.unlabelled += [at for at, row in enumerate(chunk, len(numbers)) if row.cells[0] == ""]
        numbers += [row.number for row in chunk]
        for role, column in roles.items():
            table.columns[role].cells += [row.at(column.index) for row in chunk]
        unused.see(chunk)
    return numbers


def _head(rows: Iterator[Row]) -> list[Row]:
    """The first rows, and no more once one is too wide for a table."""
    head = []
    for row in islice(rows, HEAD_ROWS):
        head.append(row)
        if len(row.cells) > MAX_COLUMNS:
            break
    return head


def _names(header: Row | None, first: Sequence[Row], grid: Grid) -> list[str]:
    names = header_names(header) if header else []
    # R's write.table and print give row numbers no header.
    numbered = all(
        row.cells[0] == str(n) and len(row.cells) == len(names) + 1 for n, row in enumerate(first, 1)
    )
    return ["", *names] if names and numbered and grid.delimiter != "comma" else names


def _of_width(rows: Iterable[Row], width: int, grid: Grid) -> Iterator[Row]:
    for row in rows:
        # Spaces cannot show which cell of a short row is the empty one.
        if any(row.cells[width:]) or (grid.delimiter == "space" and len(row.cells) < width):
            raise refusal(
                f"Row {row.number} has {len(row.cells)} cells where the table has {width}, split at each "
                f"{grid.delimiter}. Correct the row, or give `layout=list` if every value is a lifetime."
            )
        yield row


def _used_rows(
    rows: Iterable[Row], used: list[int], query: ParseQuery, skipped: Skipped, inquiry: Inquiry
) -> Iterator[Row]:
    """Of samples that stand side by side, the one that the query names may end before the others."""
    ended: Row | None = None
    side_by_side = bool(named_columns(query))
    for row in rows:
        if side_by_side and all(row.at(index) == "" for index in used):
            ended = ended or row
            skipped.add(row, "other_columns")
            inquiry.warn("short_columns", f"The chosen columns are empty from row {ended.number} on.")
        elif ended:
            raise refusal(f"Row {ended.number} is empty in the chosen columns. Fill it in, or remove it.")
        elif len(used) > 1 and len(row.cells) - row.cells.count("") == 1 and _is_remark(row.filled()[0]):
            raise refusal(
                f"Row {row.number} holds only the text {quoted(row.filled()[0])}. Remove it, or begin it "
                'with "# " to make it a comment.'
            )
        else:
            yield row


def _is_remark(text: Cell) -> bool:
    return isinstance(text, str) and " " in text and not text[0].isdigit() and not is_value(text)
