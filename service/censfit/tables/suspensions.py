"""Layouts that keep running units apart from the failures. Reading one part alone would bias the fit."""

from collections.abc import Sequence

from censfit.errors import InvalidInput
from censfit.tables.candidates import Candidate
from censfit.tables.grid import Row, as_text, listed, quoted
from censfit.tables.inquiry import refusal
from censfit.tables.names import Meaning, names_suspensions
from censfit.tables.status import censored_state
from censfit.tables.vocabulary import UNITS, State, phrases, says_running, words

_HEADING_WORDS = UNITS.keys() | phrases(
    "the, data, time, times, unit, units, items, right, still, at, in, of"
)


def check_side_by_side(columns: Sequence[Candidate]) -> None:
    """Refuse a column of the times or the numbers of suspensions, unless another gives each row's status."""
    failures = [column for column in columns if column.meaning is Meaning.FAILED and column.has_numbers]
    apart = [column for column in columns if _holds_suspensions(column, failures)]
    # Alone, "Running hours" are everyone's. Beside "Failure hours" they are not.
    names = {" ".join(words(column.name)): column for column in columns if column.has_amounts}
    apart += [
        c for name, c in names.items() if "running" in name and name.replace("running", "failure") in names
    ]
    if not apart:
        return
    for column in columns:
        is_flag = column.meaning in (Meaning.STATUS, Meaning.CENSORED) or (
            column.meaning is Meaning.FAILED and not column.has_dates and _at_most_one(column)
        )
        counted = apart[0].meaning in (Meaning.SUSPENSION_COUNT, Meaning.CENSORED) and column in failures
        if column not in apart and not counted and (is_flag or column.has_status_words):
            return
    raise _apart(f"Column {apart[0].label} seems to hold")


def _holds_suspensions(column: Candidate, failures: Sequence[Candidate]) -> bool:
    if column.meaning is Meaning.SUSPENSION_COUNT:
        return column.has_numbers
    if column.meaning is Meaning.CENSORED and failures and column.has_numbers:
        return not all(map(_at_most_one, [column, *failures]))
    return column.has_amounts and (column.meaning is Meaning.CENSORED or names_suspensions(column.name))


def _at_most_one(column: Candidate) -> bool:
    return not column.has_amounts and max(column.whole_numbers, default=0) <= 1


def check_one_status(columns: Sequence[Candidate]) -> None:
    if len({censored_state(column.name) for column in columns} - {State.RUNNING}) and len(columns) > 1:
        raise refusal(
            f"Columns {listed(column.label for column in columns)} each give a part of the status. Join "
            "them in one column of `failed`, `left` and `right`, or name the one that counts with `status`.",
            "status",
        )


def check_headings(remarks: Sequence[Row], sheets: Sequence[str], first_row: int) -> None:
    """In a file read as all failures, refuse a heading, a comment or a sheet that speaks of suspensions."""
    for row in remarks:
        text = " ".join(map(as_text, row.filled()))
        # Above the data, a longer remark is about the test as a whole.
        if _is_heading(text) or (row.number > first_row and (names_suspensions(text) or says_running(text))):
            raise _apart(f"Row {row.number}, {quoted(text)}, seems to mark")
    for sheet in filter(_is_heading, sheets):
        raise _apart(f"Sheet {quoted(sheet)} seems to hold")


def _is_heading(text: str) -> bool:
    rest = [word for word in words(text) if word not in _HEADING_WORDS]
    return len(rest) == 1 and (names_suspensions(rest[0]) or says_running(rest[0]))


def _apart(subject: str) -> InvalidInput:
    return refusal(
        f"{subject} units that did not fail, apart from the failures. Such a layout is not read: reshape it "
        "to columns of time, status and count, or give `status=none` to take every time read as a failure.",
        "status",
    )
