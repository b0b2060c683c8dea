"""Did every unit fail, and on which side are the others censored?"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf

from censfit.tables.cells.header import is_value
from censfit.tables.grid import Cell, as_text, quoted
from censfit.tables.inquiry import Unread
from censfit.tables.roles.candidates import TIMES, Candidate, has_status_words, labels, references, spread
from censfit.tables.roles.casting import Casting
from censfit.tables.sample.lifetimes import Bounds
from censfit.tables.sample.status import is_sided, read_states
from censfit.tables.values.dates import are_dates, is_date, is_placeholder
from censfit.tables.values.hints import (
    censored_state,
    is_weak_name,
    names_concentration,
    names_failure_detail,
    names_group,
    names_suspensions,
)
from censfit.tables.values.names import Meaning
from censfit.tables.values.numbers import MISSING, first_marked, is_missing
from censfit.tables.values.vocabulary import State, says_running, words

# Serial numbers seldom have so many letters in a row, and are passed over quickly.
_WORD = re.compile(r"[A-Za-z]{4}")
_LABELS = (Meaning.LABEL, Meaning.NUMBERING)
_IF_BLANK = ", with `censored_value=blank` if such units were still running"
# Days from 1982 to 2064, as a spreadsheet counts them.
_SERIAL_DATES = range(30_000, 60_000)


def kept_apart(subject: str) -> str:
    return (
        f"{subject} units that did not fail, apart from the failures. Such a layout is not read: reshape it "
        "to columns of time, status and count. Only if no unit survived, give `status=none`."
    )


def side_by_side(cast: Casting) -> None:
    """A column of the times or the numbers of suspensions, unless another gives each row's status."""
    if not cast.is_open("status") or cast.query.failed_value or cast.query.censored_value:
        return
    columns = cast.free() + [column for role, column in cast.roles.items() if role in ("time", "count")]
    failures = [column for column in columns if column.meaning is Meaning.FAILED and column.has_numbers]
    apart = [column for column in columns if _holds_suspensions(column, failures)]
    # Alone, "Running hours" are everyone's. Beside "Failure hours" they are not.
    names = {" ".join(words(column.name)): column for column in columns if column.has_amounts}
    apart += [
        c for name, c in names.items() if "running" in name and name.replace("running", "failure") in names
    ]
    for column in columns if apart else ():
        is_flag = column.meaning in (Meaning.STATUS, Meaning.CENSORED) or (
            column.meaning is Meaning.FAILED and not column.has_dates and _at_most_one(column)
        )
        counted = apart[0].meaning in (Meaning.SUSPENSION_COUNT, Meaning.CENSORED) and column in failures
        if column not in apart and not counted and (is_flag or column.has_status_words):
            return
    if apart:
        cast.inquiry.ask(kept_apart(f"Column {apart[0].label} seems to hold"), "status")


def _holds_suspensions(column: Candidate, failures: Sequence[Candidate]) -> bool:
    if column.meaning is Meaning.SUSPENSION_COUNT:
        return column.has_numbers
    if column.meaning is Meaning.CENSORED and failures and column.has_numbers:
        return not all(map(_at_most_one, [column, *failures]))
    return column.has_amounts and (column.meaning is Meaning.CENSORED or names_suspensions(column.name))


def _at_most_one(column: Candidate) -> bool:
    return not column.has_amounts and max(column.whole_numbers, default=0) <= 1


def unused_status(cast: Casting) -> None:
    """With no status, every row is a failure. Search each row of the other columns for a sign against it."""
    if not cast.is_open("status") or "inspected" in cast.roles or cast.inquiry.is_open("inspected"):
        return
    if "upper" in cast.roles:
        _codes_beside_closed_ends(cast)
        return
    proofs = {column: sign for column in cast.free() if (sign := _sign_of_status(column, cast))}
    signs = {column: sign for column in cast.free() if (sign := _hint_of_status(column, cast))} | proofs
    if not signs:
        return
    # The likeliest first: dates, and then 0 and 1 before 1 and 2.
    first, *others = sorted(signs, key=lambda c: (not c.has_dates, c not in proofs, "0" not in c.codes))
    said, advice = signs[first]
    also = f" See also {labels(others)}." if others else ""
    (cast.inquiry.ask if proofs else cast.inquiry.doubt)(
        f"{said}{also} Give `status`: the column's name or position{advice}; or `none` if every unit failed.",
        "status",
        [*references([first, *others]), "none"],
    )
    if proofs and not advice:
        with cast.inquiry.going_on():
            read_states(first, cast.query)


def _first_failure(column: Candidate, cast: Casting, test: Callable[[Cell], object]) -> int | None:
    """The first row whose cell passes the test, and whose own time does not say that it is running."""
    among, time = set(filter(test, column.distinct)), cast.roles.get("time") or cast.roles.get("end")
    for index in (index for index, cell in enumerate(column.cells) if cell in among) if among else ():
        own = as_text(time.cells[index]) if time else "0"
        if not (own.endswith("+") or own.startswith((">", "≥")) or _is_blank(own)):
            return index
    return None


def _is_blank(cell: Cell) -> bool:
    return is_missing(cell) or is_placeholder(cell)


def _blank_sign(column: Candidate, cast: Casting, test: Callable[[Cell], object]) -> tuple[str, str] | None:
    if (index := _first_failure(column, cast, test)) is None:
        return None
    row, kind = column.row_numbers[index], "no date" if column.has_dates else "nothing"
    return f"Row {row} has {kind} in column {column.label}, so the unit may not have failed.", _IF_BLANK


def _sign_of_status(column: Candidate, cast: Casting) -> tuple[str, str] | None:
    """Evidence that the column holds the status, and advice on its codes."""
    is_filled, is_detail = bool(column.codes - MISSING), names_failure_detail(column.name)
    is_about_failure = is_detail and (is_filled or column.meaning is Meaning.END_DATE)
    if is_about_failure and (sign := _blank_sign(column, cast, _is_blank)):
        return sign
    remark = _first_failure(
        column, cast, lambda c: isinstance(c, str) and _WORD.search(c) and says_running(c)
    )
    if remark is not None:
        said = f"{column.place(remark)}: {quoted(column.cells[remark])} suggests that the unit did not fail."
        return said, ", with `failed_value=blank` if only running units have an entry"
    is_group = names_group(column.name)
    # Words for a running unit were sought already, on the rows where they matter.
    spelled = {code for code in column.codes - MISSING if not says_running(code)}
    holds_codes = has_status_words(spelled - {"left", "right"} if is_group else spelled)
    if is_filled and not (
        is_group or column.meaning in _LABELS or (column.counts_rows and "0" not in column.codes)
    ):
        two_words = len(column.codes) == 2 < len(column.cells) and not any(map(is_value, column.distinct))
        holds_codes |= column.has_flags or (two_words and not (column.codes & MISSING and is_detail))
    return (f"Column {column.label} may say which units failed.", "") if holds_codes else None


def _hint_of_status(column: Candidate, cast: Casting) -> tuple[str, str] | None:
    """Structure that a status would have, whatever its words: gaps, or a label for the end of the test."""
    if column.meaning in _LABELS or not column.codes - MISSING or names_group(column.name):
        return None
    if column.has_dates:
        # Only in a column of dates is "pending" or 0000-00-00 as good as a gap.
        return _blank_sign(column, cast, lambda cell: not is_date(cell) or is_placeholder(cell))
    is_dated = are_dates(column.head) or all(n in _SERIAL_DATES for n in column.whole_numbers or [0])
    if (is_dated or not column.has_numbers) and (sign := _blank_sign(column, cast, _is_blank)):
        return sign
    times = cast.roles["time"].amounts if "time" in cast.roles and not column.has_amounts else []
    cells, end = column.cells[spread(len(column.cells))], max(times, default=0)
    last = [cell for time, cell in zip(times, cells, strict=False) if time == end]
    if len(set(last)) == 1 < len(last) == cells.count(last[0]) < len(cells):
        return f"In column {column.label}, only the units at the last time have {quoted(last[0])}.", ""
    return None


def _codes_beside_closed_ends(cast: Casting) -> None:
    """With no open end, only a status could show a running unit, whose two ends are then equal."""
    lower, upper = cast.roles.get("lower"), cast.roles["upper"]
    if not lower or not lower.values or not upper.amounts or inf in upper.amounts:
        return
    for column in cast.free(None):
        if 1 < len(column.codes) <= 4 and not column.has_amounts and not names_group(column.name):
            cells = column.cells[spread(len(column.cells))]
            wide = {cell for cell, a, b in zip(cells, lower.values, upper.values, strict=True) if a != b}
            if (wide and wide < set(cells) and len(set(cells)) < len(cells)) or upper.meaning in TIMES:
                cast.inquiry.doubt(
                    f"No row was read as still running, but column {column.label} may say which were. "
                    "Give `status`: its name, or `none`.",
                    "status",
                    [column.reference, "none"],
                )


def _side_is_open(cast: Casting) -> bool:
    time, status = cast.roles.get("time"), cast.roles.get("status")
    if not time or cast.query.censored_side or first_marked(time.cells) is not None:
        return False
    if not status:
        return cast.inquiry.is_open("status")
    with suppress(Unread):
        if State.RUNNING not in read_states(status, cast.query).values():
            return False
    return not any(map(is_sided, status.codes)) and censored_state(status.name) is State.RUNNING


def _doubt_side(cast: Casting, sign: str) -> None:
    cast.inquiry.doubt(
        f"{sign}, so a censored value may lie below a limit of detection, and not above its number as for "
        "a running unit. Give `censored_side`: `left` for below, or `right`.",
        "censored_side",
        ["left", "right"],
    )


def concentrations(cast: Casting) -> None:
    time = cast.roles.get("time")
    if time and names_concentration(time.name) and _side_is_open(cast):
        _doubt_side(cast, f"Column {time.label} seems to hold concentrations")


def low_censoring(cast: Casting, bounds: list[Bounds]) -> None:
    """Censored values at the bottom of a quantity that is not named as a time."""
    time, status = cast.roles.get("time"), cast.roles.get("status")
    if not time or not status or status.meaning is Meaning.FAILED:
        return
    if time.meaning in TIMES and (not is_weak_name(time.name) or time.meaning is Meaning.TIME):
        return
    rows = bounds[spread(len(bounds))]
    censored, exact = [a for a, b in rows if b == inf], [a for a, b in rows if a == b]
    if not censored or not exact or min(censored) > min(exact):
        return
    # The Mann-Whitney share of pairs in which the censored value is the greater.
    above = sum(limit > value for limit in censored for value in exact) / (len(censored) * len(exact))
    at_few_limits = 3 * len(set(censored)) <= len(censored)
    if above <= (0.5 if at_few_limits else 0.2 if censored[1:] else -1) and _side_is_open(cast):
        _doubt_side(cast, f"The censored values of column {time.label} are among its smallest")
