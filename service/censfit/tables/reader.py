"""The stages of reading a file, in order. A question stops only the steps that need its answer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from math import inf

from censfit.schemas.parse import DecimalMark, ParseQuery, ParseResponse
from censfit.tables import doubts
from censfit.tables.account import Reading, read_as
from censfit.tables.cells.delimited import read_text
from censfit.tables.cells.header import ROLES, is_value, named_columns
from censfit.tables.cells.table import Table, drop_unused_rows, read_table
from censfit.tables.doubts.rows import JOINED, nevada_chart
from censfit.tables.doubts.status import side_by_side
from censfit.tables.grid import HEAD_ROWS, Cell, Grid, Sizes, first_rows
from censfit.tables.inquiry import Inquiry, Unread, refusal
from censfit.tables.roles.assign import assign_roles
from censfit.tables.roles.candidates import candidates, references
from censfit.tables.roles.casting import LIFETIME_ROLES, Casting
from censfit.tables.sample.extras import holds_numbers, read_covariate, read_modes
from censfit.tables.sample.lifetimes import Lifetimes
from censfit.tables.sample.nevada import read_chart
from censfit.tables.sample.status import read_states
from censfit.tables.sample.units import Units
from censfit.tables.values.hints import names_cutoff
from censfit.tables.values.numbers import find_decimal_mark, read_number
from censfit.tables.values.vocabulary import State

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_OF_A_LIST = ("covariates", "mode", "cutoff", "inspected")
_NOT_OF_A_CHART = {*ROLES, "mode", "covariates", "failed_value", "censored_value", "censored_side"} - {
    "count"
}


def read_sample(body: bytes, query: ParseQuery, sizes: Sizes) -> ParseResponse:
    inquiry = Inquiry()
    with inquiry.going_on():
        grid = _open(body, query, sizes, inquiry)
        table = read_table(grid, query, sizes, inquiry)
        cast = Casting(candidates(table.columns, has_header=bool(table.header_row)), query, inquiry)
        with _step(inquiry):
            if not table.is_list:
                cast.take_named()
            elif name := next(
                (name for name in _NOT_OF_A_LIST if getattr(query, name) not in (None, "none")), None
            ):
                inquiry.ask(f"The file was read as a list of times, so `{name}` has no column.", name)
        reading = _read_chart(cast) if query.layout == "nevada" else _read_rows(cast, table, grid)
        sample = reading.units.sample(query, sizes.rows)
        if not inquiry.questions:
            return ParseResponse.model_construct(
                sample=sample,
                covariates=reading.units.covariates or None,
                modes=reading.units.modes,
                row_numbers=None if query.scheme else reading.units.row_numbers,
                read_as=read_as(grid, table, reading),
                columns=inquiry.columns,
                questions=inquiry.doubts,
                warnings=inquiry.warnings(),
            )
    is_one_line = body.strip() and not re.search(rb"[\r\n\0]", body)
    if is_one_line and (inquiry.has_faults or inquiry.is_open("time")):
        inquiry.ask(JOINED)
    raise inquiry.refused()


@contextmanager
def _step(inquiry: Inquiry) -> Iterator[None]:
    """Nothing after this block can go on if it raises a question."""
    asked = len(inquiry.questions)
    yield
    if len(inquiry.questions) > asked:
        raise inquiry.refused()


def _open(body: bytes, query: ParseQuery, sizes: Sizes, inquiry: Inquiry) -> Grid:
    if body.startswith(_WORKBOOK_SIGNATURES):
        # Most files are text, and need not load these libraries.
        from censfit.tables.cells.workbooks import read_workbook

        grid = read_workbook(body, query.sheet, sizes, inquiry)
    elif query.sheet:
        raise refusal("The file is text, which has no sheets.", "sheet")
    else:
        grid = read_text(body, query, sizes.rows, inquiry)
    head = first_rows(grid.rows)
    grid.rows = chain(head, grid.rows)
    nevada_chart([row for row in head if row.filled()], query, sizes, inquiry)
    return grid


def _read_chart(cast: Casting) -> Reading:
    for name in sorted(name for name in _NOT_OF_A_CHART if getattr(cast.query, name)):
        raise refusal(f"`{name}` does not apply to a Nevada chart.", name)
    units, sizes, returns = read_chart(cast.columns, cast.roles.get("count"), cast.query)
    cast.inquiry.give_roles({column.index: "returns" for column in returns} | {sizes.index: "count"})
    return Reading(units, {"count": sizes, "returns": returns[0]})


def _read_rows(cast: Casting, table: Table, grid: Grid) -> Reading:
    inquiry, query, roles = cast.inquiry, cast.query, cast.roles
    _assign(cast, table)
    inquiry.give_roles(cast.by_position())
    decimal = _decimal_mark(cast, grid)
    lifetimes = Lifetimes(roles, decimal, query)
    can_read = not inquiry.is_open(*LIFETIME_ROLES, "decimal") and not inquiry.has_faults
    states = _states(cast, lifetimes, can_read=can_read)
    if not can_read or inquiry.has_faults:
        raise inquiry.refused()

    bounds = lifetimes.bounds(states, inquiry)
    if not inquiry.questions:
        doubts.weigh_sample(cast, table, bounds, grid.sheets)
        inquiry.give_roles(cast.by_position())
    units = Units(bounds, lifetimes.counts("count"), table.columns[0].row_numbers)
    units.covariates = [read_covariate(column, decimal) for column in cast.covariates]
    if inquiry.questions:
        raise inquiry.refused()
    units.entries, units.cutoffs = lifetimes.truncation(bounds)
    units.modes = read_modes(cast.mode, bounds) if cast.mode else None
    if inspected := lifetimes.counts("inspected"):
        units = units.inspected_once(inspected, roles["inspected"])

    if "time" in roles and any(-inf < lower < 0 for lower, _ in bounds):
        inquiry.warn("negative_times", "Some times are negative. They were not taken to mark suspensions.")
    rows = units.row_numbers
    if (
        not table.is_list
        and len(table.columns) == 1
        and (gap := table.skipped.first_blank(table.header_row or rows[0], rows[-1]))
    ):
        inquiry.warn("blank_row", f"Row {gap} is blank and was left out. Is a value missing there?")
    return Reading(units, roles, states, decimal, lifetimes.date_order, lifetimes.in_days)


def _assign(cast: Casting, table: Table) -> None:
    numeric = [column for column in cast.free() if column.has_numbers]
    if table.is_list:
        cast.take("time", cast.columns)
        return
    if not table.header_row and not named_columns(cast.query) and len(numeric) > 1:
        raise refusal(
            f"Row {numeric[0].row_numbers[0]} has several numbers and there is no header. Name columns by "
            "position, as in `time=1` and `status=2`, or give `layout=list` if every value is a lifetime.",
            "layout",
            ["list"],
        )
    with _step(cast.inquiry):
        side_by_side(cast)
    assign_roles(cast)
    if cast.lifetime and not cast.inquiry.is_open(*LIFETIME_ROLES):
        with cast.inquiry.going_on():
            named, rows = bool(named_columns(cast.query)), len(table.columns[0].cells)
            drop_unused_rows(table, list(cast.roles.values()), side_by_side=named, inquiry=cast.inquiry)
            for column in cast.columns if len(table.columns[0].cells) < rows else ():
                column.forget()
    doubts.weigh_roles(cast)


def _decimal_mark(cast: Casting, grid: Grid) -> DecimalMark | None:
    columns = [column for role, column in cast.roles.items() if role not in ("status", "truncation")]
    undecided = [column for role in LIFETIME_ROLES for column in cast.contested.get(role, [])]
    undecided += [column for column in cast.free() if names_cutoff(column.name) and column.has_numbers]
    columns += [*filter(holds_numbers, cast.covariates), *undecided]
    with cast.inquiry.going_on():
        return cast.query.decimal or find_decimal_mark(
            columns,
            counts=cast.roles.get("count"),
            comma_separated=grid.delimiter == "comma",
            inquiry=cast.inquiry,
        )
    return None


def _states(cast: Casting, lifetimes: Lifetimes, *, can_read: bool) -> dict[Cell, State]:
    query, inquiry, time = cast.query, cast.inquiry, cast.roles.get("time")
    column = cast.roles.get("status") or next(iter(cast.contested.get("status", [])), None)
    if not column:
        has_marks = time and any(str(cell).startswith(("<", "≤")) for cell in time.distinct)
        is_described = (
            query.failed_value or query.censored_value or (query.censored_side == "left" and not has_marks)
        )
        if is_described and not inquiry.is_open("status"):
            detail = "A status was described, but no status column was found. Name it with `status`."
            inquiry.ask(detail, "status", references(cast.free()))
        return {}
    ends = lifetimes.ends if can_read else []
    with inquiry.going_on():
        try:
            return read_states(column, query, ends=ends, holds_modes=column is cast.mode)
        except Unread:
            # A row with no time is not data, and no status code would mend it.
            for cell in time.cells[:HEAD_ROWS] + time.cells[HEAD_ROWS:][-HEAD_ROWS:] if time else ():
                if time and not is_value(cell):
                    read_number(time, time.cells.index(cell), None)
            raise
    return {}
