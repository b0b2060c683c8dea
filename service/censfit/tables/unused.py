"""Columns with no role. Every row of them is searched for a sign that leaving them out changes the data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from censfit.schemas.parse import ParseQuery
from censfit.tables.candidates import Candidate, has_status_words
from censfit.tables.dates import is_placeholder
from censfit.tables.grid import MAX_COLUMNS, Cell, Row, as_text, listed, quoted
from censfit.tables.header import is_value
from censfit.tables.inquiry import Inquiry, refusal
from censfit.tables.names import Meaning, names_failure_detail, names_group
from censfit.tables.numbers import MISSING, is_missing
from censfit.tables.status import code_of
from censfit.tables.vocabulary import FLAGS, UNITS, phrases, says_running, words

# A column with more different entries than this holds neither codes nor units.
_MAX_ENTRIES = 30
# Serial numbers seldom have so many letters in a row, and are passed over quickly.
_WORD = re.compile(r"[A-Za-z]{4}")
_LABELS = (Meaning.LABEL, Meaning.NUMBERING)
_REPLICATES = phrases("replicate, replicates, replication, rep")
_UNIT_HEADERS = phrases("unit, units, uom, einheit, unite, unidad")


@dataclass
class _Survey:
    column: Candidate
    entries: dict[Cell, int] = field(default_factory=dict)
    """The first different cells, each with the first row that has it."""
    running: tuple[int, Cell] | None = None
    """A row, read as a failure, whose cell says that the unit did not fail."""
    blank: int | None = None
    """A row, read as a failure, that lacks this detail of its failure."""


class UnusedColumns:
    def __init__(self, found: Sequence[Candidate], roles: dict[str, Candidate], query: ParseQuery) -> None:
        self.roles, self.query, self.rows = roles, query, 0
        self.used = {column.index for column in roles.values()}
        self.surveys = {column.index: _Survey(column) for column in found if column.index not in self.used}
        self.needs_status = query.status is None and not roles.keys() & {"status", "lower"}

    def see(self, rows: Sequence[Row]) -> None:
        self.rows += len(rows)
        if not self.surveys and all(len(row.cells) <= len(self.used) for row in rows):
            return
        for survey, cells in self._columns(rows):
            room = _MAX_ENTRIES - len(survey.entries)
            for cell in islice((c for c in dict.fromkeys(cells) if c not in survey.entries), room):
                survey.entries[cell] = rows[cells.index(cell)].number
            if self.needs_status:
                self._seek_running(survey, cells, rows)

    def _columns(self, rows: Sequence[Row]) -> Iterator[tuple[_Survey, Sequence[Cell]]]:
        widest = [""] * (max(self.surveys, default=-1) + 1)
        columns = zip_longest(*(row.cells for row in rows), widest, fillvalue="")
        for index, cells in enumerate(islice(columns, MAX_COLUMNS)):
            # A column with no name may begin far down.
            if index not in self.used and index not in self.surveys and cells.count("") < len(cells):
                self.surveys[index] = _Survey(Candidate(index, "", None, []))
            if index in self.surveys:
                yield self.surveys[index], cells[:-1]

    def _seek_running(self, survey: _Survey, cells: Sequence[Cell], rows: Sequence[Row]) -> None:
        def first_failure(among: set[Cell]) -> Row | None:
            pairs = zip(cells, rows, strict=True) if among else ()
            return next((row for cell, row in pairs if cell in among and not self._is_running(row)), None)

        distinct = set(cells)
        remarks: set[Cell] = {
            c for c in distinct if isinstance(c, str) and _WORD.search(c) and says_running(c)
        }
        if not survey.running and (row := first_failure(remarks)):
            survey.running = row.number, row.at(survey.column.index)
        if not survey.blank and names_failure_detail(survey.column.name):
            row = first_failure({cell for cell in distinct if is_missing(cell) or is_placeholder(cell)})
            survey.blank = row.number if row else None

    def _is_running(self, row: Row) -> bool:
        """Whether the row's own time, or its lack of an end, already says so."""
        cell = row.at((self.roles.get("time") or self.roles["end"]).index)
        text = as_text(cell)
        return text.endswith("+") or text.startswith((">", "≥")) or is_missing(cell) or is_placeholder(cell)

    def check(self, inquiry: Inquiry) -> None:
        filled = [survey for survey in self.surveys.values() if not all(map(is_missing, survey.entries))]
        for survey in filled:
            self._check_one_unit(survey)
        for survey in self.surveys.values() if self.needs_status else ():
            self._check_not_status(survey, is_filled=survey in filled)
        labels = []
        for survey in filled:
            if _REPLICATES & set(words(survey.column.name)) and len(survey.entries) > 1:
                inquiry.warn(
                    "pooled_replicates",
                    f"Column {survey.column.label} numbers several replicates, and all were pooled into "
                    "one sample. To fit one replicate, keep only its rows.",
                )
            elif survey.column.meaning is not Meaning.LABEL and not _is_row_number(survey.column):
                labels.append(survey.column.label)
        if labels:
            inquiry.warn(
                "unused_columns",
                f"Columns not used: {listed(labels)}. Any groups or failure modes in them are pooled.",
            )

    def _check_one_unit(self, survey: _Survey) -> None:
        column = survey.column
        spellings = {cell: as_text(cell).casefold().rstrip(".") for cell in survey.entries}
        units = [(UNITS[text], cell) for cell, text in spellings.items() if text in UNITS]
        is_named = not column.name or _UNIT_HEADERS & set(words(column.name))
        # Units may be labelled A, B, C, D and so on, through H and S.
        if not is_named or len(units) * 2 <= len(set(spellings.values()) - MISSING):
            return
        for unit, cell in units:
            if unit != units[0][0] and "start" not in self.roles:
                raise refusal(
                    f"Row {survey.entries[cell]}, column {column.label}: {quoted(cell)} is not the unit of "
                    f"row {survey.entries[units[0][1]]}, {quoted(units[0][1])}. Give every time in one unit."
                )

    def _check_not_status(self, survey: _Survey, *, is_filled: bool) -> None:
        column = survey.column
        if survey.blank and (is_filled or column.meaning is Meaning.END_DATE):
            sign = (
                f"Row {survey.blank} has nothing in column {column.label}, so the unit may not have failed."
            )
            advice = ", with `censored_value=blank` if such units were still running"
        elif survey.running:
            number, cell = survey.running
            sign = f"Row {number}, column {column.label}: {quoted(cell)} suggests that the unit did not fail."
            advice = ", with `failed_value=blank` if only running units have an entry"
        elif is_filled and self._holds_codes(survey):
            sign, advice = f"Column {column.label} may say which units failed.", ""
        else:
            return
        raise refusal(
            f"{sign} Give `status`: the column's name or position{advice}; or `none` if every unit failed.",
            "status",
        )

    def _holds_codes(self, survey: _Survey) -> bool:
        column, cells = survey.column, survey.entries
        codes = {code_of(cell) for cell in cells}
        is_group = names_group(column.name)
        # Words for a running unit were sought already, on the rows where they matter.
        spelled = {code for code in codes - MISSING if not says_running(code)}
        if has_status_words(spelled - {"left", "right"} if is_group else spelled):
            return True
        if is_group or column.meaning in _LABELS or (column.counts_rows and "0" not in codes):
            return False
        if codes - {""} <= FLAGS.keys() or codes <= {"-1", "0", "1", "2"}:
            return True
        if codes & MISSING and names_failure_detail(column.name):
            return False
        return len(codes) == 2 and self.rows > 2 and not any(map(is_value, cells))


def _is_row_number(column: Candidate) -> bool:
    return column.meaning is Meaning.NUMBERING and column.counts_rows and column.whole_numbers[0] == 1
