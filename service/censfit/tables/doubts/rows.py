"""Is each row a row of data? Headings, totals that no label gives away, and other layouts."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf, isclose

from censfit.schemas.parse import ParseQuery
from censfit.tables.cells.header import find_periods, named_columns
from censfit.tables.cells.table import Table, transposed
from censfit.tables.doubts.status import kept_apart
from censfit.tables.grid import Row, Sizes, as_text, preview, quoted
from censfit.tables.inquiry import Inquiry, refusal
from censfit.tables.roles.casting import Casting
from censfit.tables.sample.lifetimes import Bounds
from censfit.tables.values.hints import names_suspensions
from censfit.tables.values.numbers import is_missing, whole_number
from censfit.tables.values.vocabulary import UNITS, phrases, says_running, words

# A total may be shown with fewer digits than its terms.
_ROUNDING = 1e-3
_HEADING_WORDS = UNITS.keys() | phrases(
    "the, data, time, times, unit, units, items, right, still, at, in, of"
)
JOINED = (
    "The body is a single line. If it was sent with `curl -d @FILE`, which joins the lines of a file, "
    "send it with `curl --data-binary @FILE`."
)
# One time with so many digits is doubtful, and with twice as many it is no time.
_MANY_DIGITS = 5


def joined_lines(cast: Casting, table: Table) -> None:
    first = table.columns[0].cells
    if len(first) == 1 and not table.header_row and not table.columns[1:] and not cast.query.layout:
        digits = len(re.sub(r"\D", "", first[0])) if isinstance(first[0], str) else 0
        if digits >= _MANY_DIGITS:
            (cast.inquiry.ask if digits >= 2 * _MANY_DIGITS else cast.inquiry.doubt)(
                f"The whole file is one time, {quoted(first[0])}. {JOINED} "
                "If it is one time, give `layout=list`.",
                "layout",
                ["list"],
            )


def nevada_chart(head: Sequence[Row], query: ParseQuery, sizes: Sizes, inquiry: Inquiry) -> None:
    """A triangle of counts, in which each row has a period fewer than the one above."""
    if query.layout or named_columns(query) or not (header := find_periods(head)):
        return
    rows = [row for row in head[head.index(header) + 1 :] if "total" not in words(as_text(row.filled()[0]))]
    columns = transposed(list(map(as_text, header.cells)), rows, sizes._replace(rows=len(rows)))
    counted = [c for c in columns[1:] if all(is_missing(x) or whole_number(x) is not None for x in c.cells)]
    # The units shipped come second, unless the rows have no labels.
    has_sizes = bool(counted) and not any(map(is_missing, counted[0].cells))
    periods = [column for column in counted[has_sizes:] if "total" not in words(column.name)]
    if not rows or not 1 < len(rows) <= len(periods) + 2:
        return
    names = {column.name.casefold() for column in periods}
    is_labelled = any(as_text(cell).casefold() in names for cell in columns[0].cells)
    is_numbered = len(periods) > 2 and all(re.search(r"\d", name) for name in names)
    gaps = [
        [is_missing(cell) or ((is_labelled or is_numbered) and whole_number(cell) == 0) for cell in row]
        for row in zip(*(column.cells for column in periods), strict=True)
    ]
    # The last row may be a total under a word that is not known.
    steps = list(enumerate(gaps if len(gaps) < 4 else gaps[:-1]))
    is_triangle = any(all(all(row[::way][:step]) for step, row in steps) for way in (1, -1))
    is_filled = bool(gaps) and sum(gaps[0]) < len(periods) - 1
    if (
        len(counted) + 3 >= len(columns)
        and is_triangle
        and is_filled
        and (is_labelled or min(len(rows), len(periods)) > 2)
    ):
        inquiry.columns = preview(columns)
        raise refusal(
            "This looks like a warranty chart, with a row for each shipment and a column of returns for each "
            "period. Give `layout=nevada` if it is, or else `layout=table`.",
            "layout",
            ["nevada", "table"],
        )


def headings(cast: Casting, table: Table, bounds: list[Bounds], sheets: Sequence[str]) -> None:
    """In a file read as all failures, a heading, a comment or a sheet that speaks of suspensions."""
    if cast.query.status or any(upper == inf for _, upper in bounds):
        return
    for row in table.skipped.remarks:
        text, is_below = " ".join(map(as_text, row.filled())), row.number > table.columns[0].row_numbers[0]
        # Above the data, a longer remark is about the test as a whole.
        if _is_heading(text) or (is_below and (names_suspensions(text) or says_running(text))):
            cast.inquiry.ask(kept_apart(f"Row {row.number}, {quoted(text)}, seems to mark"), "status")
    for sheet in filter(_is_heading, sheets):
        cast.inquiry.ask(kept_apart(f"Sheet {quoted(sheet)} seems to hold"), "status")


def _is_heading(text: str) -> bool:
    rest = [word for word in words(text) if word not in _HEADING_WORDS]
    return len(rest) == 1 and (names_suspensions(rest[0]) or says_running(rest[0]))


def sums(cast: Casting, table: Table, bounds: list[Bounds]) -> None:
    column, first = cast.roles.get("time"), cast.columns[0]
    if not column or table.is_list or cast.query.layout == "table":
        return
    times = [lower if lower > 0 else 0.0 for lower, _ in bounds]
    has_labels = first.index == 0 and first not in cast.roles.values()
    unlabelled = [at for at, cell in enumerate(first.cells) if cell == ""] if has_labels else []
    for index, what in _summaries(times, column.row_numbers, unlabelled):
        return cast.inquiry.ask(
            f"{column.place(index)}: {times[index]:.15g} is the {what} of the rows above. Remove it, or "
            "give `layout=table` if every row is a unit.",
            "layout",
            ["table"],
        )


def _summaries(times: list[float], rows: list[int], unlabelled: list[int]) -> Iterator[tuple[int, str]]:
    before = [0.0, *accumulate(times)]
    after_gap = [index for index, (above, row) in enumerate(pairwise(rows), 1) if row > above + 1]
    # What most rows share sets none apart.
    apart = sorted({i for kind in (after_gap, unlabelled) if len(kind) * 2 <= len(times) for i in kind})
    start, labelless = 0, set(unlabelled)
    for index in apart:
        # Among many gaps, some row would match a rounded sum by chance.
        tolerance = _ROUNDING if index >= len(times) - 3 else 1e-9
        # Round numbers such as 100, 200, 300 add up by chance, so a gap alone needs more terms.
        least = 2 if index in labelless else 3
        for first in {0, start}:
            if index - first >= least and isclose(
                times[index], before[index] - before[first], rel_tol=tolerance
            ):
                yield index, "sum"
        is_mean = index > 2 and isclose(times[index], before[index] / index, rel_tol=_ROUNDING)
        if is_mean and index >= len(times) - 3 and times[index] != times[index - 1]:
            yield index, "mean"
        start = index
    if len(times) > 3 and times[-1] > max(times[:-1]) and isclose(times[-1], before[-2], rel_tol=1e-9):
        yield len(times) - 1, "sum"
