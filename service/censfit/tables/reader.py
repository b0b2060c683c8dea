"""From a file to a sample, with an account of how it was read."""

import re
from collections import Counter
from math import inf

from censfit.errors import InvalidInput
from censfit.schemas.parse import ParseQuery, ParseResponse, ReadAs, UnitCounts
from censfit.tables.delimited import read_text
from censfit.tables.extras import read_covariate, read_modes
from censfit.tables.grid import HEAD_ROWS, Cell, Column, Grid, as_text, quoted
from censfit.tables.header import is_value
from censfit.tables.inquiry import Inquiry, refusal
from censfit.tables.lifetimes import Bounds, Lifetimes, holds_dates
from censfit.tables.nevada import find_periods, read_chart
from censfit.tables.numbers import find_decimal_mark, read_number
from censfit.tables.schemes import designed_sample, simplest_sample
from censfit.tables.skipped import Skipped
from censfit.tables.status import read_states
from censfit.tables.sums import check_sums
from censfit.tables.suspensions import check_headings
from censfit.tables.table import Table, read_table
from censfit.tables.vocabulary import State, says_running

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_FORM_UPLOAD = re.compile(rb"--[^\r\n]{1,100}\r?\ncontent-disposition: *form-data", re.IGNORECASE)
_MAX_CODES = 50
_IN_WORDS = {
    State.FAILED: "failed",
    State.RUNNING: "still running",
    State.FAILED_BEFORE: "failed before the time",
    State.FAILED_BETWEEN: "failed within the interval",
}


def read_sample(body: bytes, query: ParseQuery, *, max_rows: int, max_unpacked_bytes: int) -> ParseResponse:
    inquiry = Inquiry()
    with inquiry.going_on():
        grid = _open(body, query, max_rows, max_unpacked_bytes, inquiry)
        return _read(grid, query, max_rows, inquiry)
    raise inquiry.refused()


def _chart(grid: Grid, query: ParseQuery) -> Table:
    rows = [row for row in grid.rows if row.filled()]
    header = find_periods(rows) or rows[0]
    rows = rows[rows.index(header) + 1 :]
    numbers = [row.number for row in rows]
    columns = [
        Column(quoted(n), as_text(n), [r.at(i) for r in rows], numbers) for i, n in enumerate(header.cells)
    ]
    chart = read_chart(columns, None, query)
    cells: dict[str, list[Cell]] = {
        "lower": [a for a, _ in chart.bounds],
        "upper": [b for _, b in chart.bounds],
        "count": list(map(float, chart.counts)),
    }
    return Table(
        {
            r: Column(r, r, ["" if v in (inf, -inf) else v for v in c], chart.row_numbers)
            for r, c in cells.items()
        },
        Skipped(),
        header.number,
    )


def _read(grid: Grid, query: ParseQuery, max_rows: int, inquiry: Inquiry) -> ParseResponse:
    table = _chart(grid, query) if query.layout == "nevada" else read_table(grid, query, max_rows, inquiry)
    columns = table.columns
    if "status" not in columns and (query.failed_value or query.censored_value):
        raise refusal(
            "Status codes were given, but no status column was found. Name it with `status`.", "status"
        )
    states = _states(columns, query) if "status" in columns else {}
    if query.censored_side == "left":
        states = {c: State.FAILED_BEFORE if s is State.RUNNING else s for c, s in states.items()}
    decimal = query.decimal or find_decimal_mark(
        (column for role, column in columns.items() if role != "status"),
        counts=columns.get("count"),
        comma_separated=grid.delimiter == "comma",
        inquiry=inquiry,
    )
    lifetimes = Lifetimes(columns, states, decimal, query)
    bounds, counts = lifetimes.bounds(), lifetimes.counts()
    if not states:
        if query.status is None and all(upper < inf for _, upper in bounds):
            check_headings(table.skipped.remarks, grid.sheets, next(iter(columns.values())).row_numbers[0])
        check_sums(table, bounds, query)
    if "time" in columns and any(-inf < lower < 0 for lower, _ in bounds):
        inquiry.warn("negative_times", "Some times are negative. They were not taken to mark suspensions.")
    read_as = ReadAs(
        format="text" if grid.encoding else "xlsx",
        file_type="text" if grid.encoding else "xlsx",
        encoding=grid.encoding,
        delimiter=grid.delimiter,
        sheet=grid.sheet,
        sheets=grid.sheets,
        layout="table" if table.readings else "list",
        header_row=table.header_row,
        columns=table.readings,
        decimal=decimal,
        date_order=lifetimes.date_order,
        time_unit="days" if holds_dates(columns) else None,
        failure_rule=_failure_rule(columns, states),
        failed_values=[as_text(code) for code in _codes(states, failed=True)],
        censored_values=[as_text(code) for code in _codes(states, failed=False)],
        rows=len(bounds),
        unit_counts=_count_units(bounds, counts),
        rows_skipped=table.skipped.count,
        skipped=table.skipped.runs(),
    )
    row_numbers = next(iter(columns.values())).row_numbers
    if query.scheme is None:
        sample = simplest_sample(bounds, counts, lifetimes.entries(bounds))
        if cutoff := columns.get("cutoff"):
            ages = [
                read_number(cutoff, i, decimal).value if c != "" else None for i, c in enumerate(cutoff.cells)
            ]
            sample = simplest_sample(bounds, counts, lifetimes.entries(bounds) or [None] * len(ages))
            sample = sample.model_copy(update={"cutoff": ages})
    elif "entry" in columns:
        raise refusal(f"A {query.scheme} sample cannot have late entry.", "scheme")
    else:
        sample = designed_sample(query.scheme, bounds, counts, row_numbers, max_rows)
    return ParseResponse.model_construct(
        sample=sample,
        row_numbers=None if query.scheme else row_numbers,
        read_as=read_as,
        covariates=[read_covariate(c, decimal) for r, c in columns.items() if r.startswith("cov")] or None,
        modes=read_modes(columns["mode"], bounds) if "mode" in columns else None,
        columns=inquiry.columns,
        questions=inquiry.doubts,
        warnings=inquiry.warnings(),
    )


def _open(body: bytes, query: ParseQuery, max_rows: int, max_unpacked_bytes: int, inquiry: Inquiry) -> Grid:
    if body.startswith(_ZIP_SIGNATURE):
        # openpyxl is slow to load, and most files are text.
        from censfit.tables.workbook import read_workbook

        return read_workbook(body, query.sheet, max_unpacked_bytes, inquiry)
    if body.startswith(_OLD_OFFICE_SIGNATURE):
        raise refusal("The file is an xls or password-protected workbook. Save it as plain xlsx or CSV.")
    if _FORM_UPLOAD.match(body):
        raise refusal(
            "The body is a multipart form. Send the file itself, as `curl --data-binary @FILE` does."
        )
    if query.sheet:
        raise refusal("The file is text, which has no sheets.", "sheet")
    return read_text(body, query, max_rows, inquiry)


def _states(columns: dict[str, Column], query: ParseQuery) -> dict[Cell, State]:
    if columns["status"] == columns.get("mode") and not (query.failed_value or query.censored_value):
        return {
            c: State.RUNNING if c == "" or says_running(as_text(c)) else State.FAILED
            for c in columns["mode"].cells
        }
    try:
        return read_states(columns["status"], query)
    except InvalidInput:
        # A row with no time is not data, and no status code would mend it.
        if time := columns.get("time"):
            for index, cell in enumerate(time.cells[:HEAD_ROWS] + time.cells[HEAD_ROWS:][-HEAD_ROWS:]):
                if not is_value(cell):
                    read_number(time, time.cells.index(cell, index), None)
        raise


def _codes(states: dict[Cell, State], *, failed: bool) -> list[Cell]:
    return [code for code, state in states.items() if (state is not State.RUNNING) == failed][:_MAX_CODES]


def _failure_rule(columns: dict[str, Column], states: dict[Cell, State]) -> str:
    if states:
        parts = [
            f"{_either(codes)} means {meaning}"
            for state, meaning in _IN_WORDS.items()
            if (codes := [code for code in states if states[code] is state])
        ]
        return f"In column {columns['status'].label}, {' and '.join(parts)}."
    if "lower" in columns:
        return "Each unit failed between its two ends; with no upper end it was still running."
    if "start" in columns:
        return "Every unit with an end failed then."
    return "Every time is a failure, unless marked as still running (100+, >100) or as failed before (<100)."


def _either(codes: list[Cell]) -> str:
    shown = [quoted(code) if code != "" else "an empty cell" for code in codes[:4]]
    return " or ".join(shown) + (f" or any of {len(codes) - 4:,} more" if len(codes) > 4 else "")


def _count_units(bounds: list[Bounds], counts: list[int] | None) -> UnitCounts:
    units = Counter[str](dict.fromkeys(UnitCounts.model_fields, 0))
    for (lower, upper), count in zip(bounds, counts or [1] * len(bounds), strict=True):
        if lower == upper:
            units["failed"] += count
        elif upper == inf:
            units["right_censored"] += count
        else:
            units["left_censored" if lower == -inf else "interval_censored"] += count
    return UnitCounts(**units)
