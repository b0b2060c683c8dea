"""Rows that hold no data, and the account of them."""

import re
from collections.abc import Iterable, Iterator

from censfit.schemas.parse import SkippedRows, SkipReason
from censfit.tables.grid import Row, as_text

_MAX_RUNS = 100
_MAX_REMARKS = 1000
# Code fences, rules under a header, and remarks; not #N/A, #### or a unit called #1.
_COMMENT = re.compile(r"```\w*$|:?[-=]{3,}:?$|#{1,2} \D|#[a-z]+(?: |$)")


class Skipped:
    def __init__(self) -> None:
        self.count = 0
        self.remarks: list[Row] = []
        """The first titles and comments."""
        self._runs: dict[SkipReason, list[list[int]]] = {}

    def add(self, row: Row, reason: SkipReason) -> None:
        self.count += 1
        if reason in ("title", "comment") and len(self.remarks) < _MAX_REMARKS:
            self.remarks.append(row)
        runs = self._runs.setdefault(reason, [])
        if runs and runs[-1][1] == row.number - 1:
            runs[-1][1] = row.number
        elif len(runs) < _MAX_RUNS:
            runs.append([row.number, row.number])

    def first_blank(self, after: int, before: int) -> int | None:
        return next((first for first, _ in self._runs.get("blank", []) if after < first < before), None)

    def runs(self) -> list[SkippedRows]:
        ordered = sorted((first, last, why) for why, runs in self._runs.items() for first, last in runs)
        return [SkippedRows(first=first, last=last, reason=why) for first, last, why in ordered[:_MAX_RUNS]]


def without_blanks(rows: Iterable[Row], skipped: Skipped) -> Iterator[Row]:
    for row in rows:
        first = (row.cells and row.cells[0]) or next(filter(None, row.cells), None)
        if first is None and not row.filled():
            skipped.add(row, "blank")
        elif isinstance(first, str) and first[0] in "`:-=#" and _COMMENT.match(first) and _is_comment(row):
            skipped.add(row, "comment")
        else:
            yield row


def _is_comment(row: Row) -> bool:
    """A header such as `# time,failed` is kept, and so is a row of data with a label that starts with #."""
    first, *rest = (as_text(cell) for cell in row.filled())
    return not rest or (not first.startswith("#") and all(_COMMENT.match(cell) for cell in rest))
