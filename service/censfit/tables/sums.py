"""Totals and means that no label gives away, found by their arithmetic."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from math import isclose

from censfit.schemas.parse import ParseQuery
from censfit.tables.inquiry import refusal
from censfit.tables.lifetimes import Bounds
from censfit.tables.table import Table

# A total may be shown with fewer digits than its terms.
_ROUNDING = 1e-3


def check_sums(table: Table, bounds: list[Bounds], query: ParseQuery) -> None:
    column = table.columns.get("time")
    if not column or not table.readings or query.layout == "table":
        return
    times = [lower if lower > 0 else 0.0 for lower, _ in bounds]
    for index, what in _summaries(times, column.row_numbers, table.unlabelled):
        raise refusal(
            f"{column.place(index)}: {times[index]:.15g} is the {what} of the rows above. Remove it, or "
            "give `layout=table` if every row is a unit.",
            "layout",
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
