"""From rows to columns, with an account of every row left out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from censfit.errors import OverLimit
from censfit.schemas.parse import ParseQuery
from censfit.tables.cells.header import find_header, find_periods, header_names, is_units, is_value
from censfit.tables.cells.lists import flatten, is_list
from censfit.tables.cells.skipped import Skipped, without_blanks
from censfit.tables.cells.summaries import without_summaries
from censfit.tables.grid import MAX_COLUMNS, Cell, Column, Grid, Row, Sizes, first_rows, preview, quoted
from censfit.tables.inquiry import Inquiry, refusal, too_many_rows

_CHUNK_ROWS = 2000


@dataclass
class Table:
    columns: list[Column]
    """Those with a name or a cell. They share one list of row numbers."""
    skipped: Skipped
    header_row: int | None
    is_list: bool


def read_table(grid: Grid, query: ParseQuery, sizes: Sizes, inquiry: Inquiry) -> Table:
    skipped = Skipped()
    header, data = _below_header(without_blanks(grid.rows, skipped), query, skipped, inquiry)
    first = first_rows(data)
    if not first:
        raise refusal("The file has no rows of data.")
    data = chain(first, data)
    as_list = is_list(first, header, query, grid)
    if grid.check_length:
        grid.check_length(first[0].number, as_list)
    if as_list:
        columns = [flatten(data, sizes.rows)]
    elif any(len(row.cells) > MAX_COLUMNS for row in first + ([header] if header else [])):
        raise refusal(f"The table has more than {MAX_COLUMNS:,} columns.")
    else:
        names = _names(header, first, grid, query)
        inquiry.columns = preview(transposed(names, first, sizes))
        # Notes may stand beside the table in a workbook. In text, an extra cell means that a row has slipped.
        if grid.delimiter:
            data = _of_width(data, len(names) or len(first[0].cells), grid)
        columns = transposed(names, data, sizes)
    inquiry.columns = preview(columns)
    return Table(columns, skipped, header.number if header else None, as_list)


def transposed(names: Sequence[str], rows: Iterable[Row], sizes: Sizes) -> list[Column]:
    numbers: list[int] = []
    columns: list[list[Cell]] = [[] for _ in names]
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        parts = list(islice(zip_longest(*(row.cells for row in chunk), fillvalue=""), MAX_COLUMNS))
        if len(numbers) + len(chunk) > sizes.rows:
            raise too_many_rows(sizes.rows)
        if (len(numbers) + len(chunk)) * max(len(parts), len(columns)) > sizes.bytes:
            raise OverLimit("", f"The table has more than {sizes.bytes:,} cells. Remove columns not needed.")
        columns += [[""] * len(numbers) for _ in parts[len(columns) :]]
        parts += [("",) * len(chunk)] * (len(columns) - len(parts))
        for cells, part in zip(columns, parts, strict=True):
            # Equal cells share one object, which keeps columns of codes small.
            cells += map(dict[Cell, Cell]().setdefault, part, part)
        numbers += [row.number for row in chunk]
    return [
        Column(index, name, cells, numbers)
        for index, (name, cells) in enumerate(zip(chain(names, [""] * len(columns)), columns, strict=False))
        if name or cells.count("") < len(cells)
    ]


def drop_unused_rows(table: Table, used: Sequence[Column], *, side_by_side: bool, inquiry: Inquiry) -> None:
    """Of samples that stand side by side, the one that the query names may end before the others."""
    numbers = used[0].row_numbers
    gaps = sorted({at for c in used if "" in c.cells for at, cell in enumerate(c.cells) if cell == ""})
    for at in gaps:
        filled = [column.cells[at] for column in used if column.cells[at] != ""]
        if side_by_side and not filled:
            if any(cell != "" for column in used for cell in column.cells[at:]):
                raise refusal(f"Row {numbers[at]} is empty in the chosen columns. Fill it in, or remove it.")
            if not at:
                raise refusal("The chosen columns have no rows of data.")
            inquiry.warn("short_columns", f"The chosen columns are empty from row {numbers[at]} on.")
            for number in numbers[at:]:
                table.skipped.add(Row(number, ()), "other_columns")
            del numbers[at:]
            for column in table.columns:
                del column.cells[at:]
            return
        if len(used) > 1 and len(filled) < 2:
            filled = [column.cells[at] for column in table.columns if column.cells[at] != ""]
            if len(filled) == 1 and _is_remark(filled[0]):
                raise refusal(
                    f"Row {numbers[at]} holds only the text {quoted(filled[0])}. Remove it, or begin it "
                    'with "# " to make it a comment.'
                )


def _is_remark(text: Cell) -> bool:
    return isinstance(text, str) and " " in text and not text[0].isdigit() and not is_value(text)


def _below_header(
    rows: Iterator[Row], query: ParseQuery, skipped: Skipped, inquiry: Inquiry
) -> tuple[Row | None, Iterator[Row]]:
    head = first_rows(rows)
    if header := find_periods(head) if query.layout == "nevada" else find_header(head, query):
        position = head.index(header)
        for title in head[:position]:
            skipped.add(title, "title")
        head = head[position + 1 :]
        if head and is_units(head[0], header):
            skipped.add(head.pop(0), "units")
    data: Iterator[Row] = chain(head, rows)
    if header:
        data = _without_repeats(data, header, skipped, inquiry)
    if query.layout != "table":
        data = without_summaries(data, header_names(header) if header else [], skipped, inquiry)
    return header, data


def _without_repeats(rows: Iterable[Row], header: Row, skipped: Skipped, inquiry: Inquiry) -> Iterator[Row]:
    for row in rows:
        if row.cells == header.cells:
            skipped.add(row, "repeated_header")
            inquiry.warn("repeated_header", f"Row {row.number} repeats the header; the tables were joined.")
        else:
            yield row


def _names(header: Row | None, first: Sequence[Row], grid: Grid, query: ParseQuery) -> list[str]:
    names = header_names(header, side_note=query.layout != "nevada") if header else []
    # R's write.table and print give row numbers no header.
    numbered = all(
        row.cells[0] == str(n) and len(row.cells) == len(names) + 1 for n, row in enumerate(first, 1)
    )
    return ["", *names] if names and numbered and grid.delimiter != "comma" else names


def _of_width(rows: Iterable[Row], width: int, grid: Grid) -> Iterator[Row]:
    for row in rows:
        # Padding cannot show which cell of a short row is the empty one.
        if len(row.cells) != width and (
            any(row.cells[width:]) or (grid.is_aligned and len(row.cells) < width)
        ):
            raise refusal(
                f"Row {row.number} has {len(row.cells)} cells where the table has {width}, split at each "
                f"{grid.delimiter}. Correct the row, or give `layout=list` if every value is a lifetime."
            )
        yield row
