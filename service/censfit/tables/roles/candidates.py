"""Columns before they have roles: what their names and their cells show."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import permutations

from censfit.tables.grid import HEAD_ROWS, Cell, Column, listed
from censfit.tables.values.dates import are_dates, is_date
from censfit.tables.values.hints import are_ends
from censfit.tables.values.names import Meaning, meaning_of
from censfit.tables.values.numbers import MISSING, is_missing, is_number, rough_numbers, whole_number
from censfit.tables.values.vocabulary import FLAGS, STATES, code_of, words

_MAY_BE_DATES = (Meaning.START, Meaning.END, Meaning.START_DATE, Meaning.END_DATE, Meaning.FAILED)
_CALENDAR_YEARS = range(1900, 2100)
_SMALL_CODES = {"-1", "0", "1", "2"}
# A column with more different entries than this holds neither codes nor units.
_MAX_CODES = 30
_SPREAD_ROWS = 500
TIMES = (Meaning.TIME, Meaning.MENTIONS_TIME)


def spread(rows: int) -> slice:
    """Rows from all through a file, since a sorted one may begin with failures alone."""
    return slice(None, None, -(-rows // _SPREAD_ROWS))


@dataclass(eq=False)
class Candidate(Column):
    meaning: Meaning | None

    def forget(self) -> None:
        """Drop what was worked out from the cells, once rows have been removed."""
        for name in vars(self).keys() - {field.name for field in fields(self)}:
            delattr(self, name)

    @cached_property
    def head(self) -> list[Cell]:
        return self.cells[:HEAD_ROWS]

    @cached_property
    def distinct(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells))

    @cached_property
    def codes(self) -> set[str]:
        """The first different cells, as status codes."""
        return set(map(code_of, self.distinct[:_MAX_CODES]))

    @cached_property
    def values(self) -> list[float | None]:
        """The numbers in a spread of rows, and None for a missing one. Empty if any cell is not a number."""
        return rough_numbers(self.cells[spread(len(self.cells))]) if self.has_numbers else []

    @cached_property
    def amounts(self) -> list[float]:
        """The same, but empty if any is missing."""
        amounts = [value for value in self.values if value is not None]
        return amounts if len(amounts) == len(self.values) else []

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.head)) and not self._has_compact_dates

    @cached_property
    def has_dates(self) -> bool:
        return any(map(is_date, self.head)) or self._has_compact_dates

    @cached_property
    def _has_compact_dates(self) -> bool:
        return self.meaning in _MAY_BE_DATES and not any(map(is_date, self.head)) and are_dates(self.head)

    @cached_property
    def whole_numbers(self) -> list[int]:
        """The first filled cells, if all are whole numbers; otherwise nothing."""
        numbers = [whole_number(cell) for cell in self.head if not is_missing(cell)]
        whole = [number for number in numbers if number is not None]
        return whole if len(whole) == len(numbers) else []

    @cached_property
    def has_amounts(self) -> bool:
        """Whether it has numbers that are not the usual status codes."""
        return self.has_numbers and any(is_number(c) and code_of(c) not in _SMALL_CODES for c in self.head)

    @property
    def has_flags(self) -> bool:
        codes = self.codes - {""}
        return bool(codes) and (codes <= FLAGS.keys() or self.codes <= _SMALL_CODES)

    @property
    def has_levels(self) -> bool:
        """Whether a few values recur, as those of a stress or a group do."""
        return 2 * len(set(self.values)) <= min(len(self.values), 12)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it rises by one or, standing first, is a numbering that was sorted or thinned."""
        numbers = self.whole_numbers
        if len(numbers) < max(len(self.head), 3):
            return len(numbers) == len(self.head) and numbers in ([1], [1, 2])
        if numbers == list(range(numbers[0], numbers[0] + len(numbers))):
            return True
        distinct = len(set(numbers)) == len(numbers)
        close = self.index == 0 and max(numbers) - min(numbers) < 2 * len(numbers)
        return distinct and (close or len(numbers) >= 20)

    @property
    def is_numbering(self) -> bool:
        """The same, but not for whole numbers that are merely all different."""
        return self.counts_rows and max(self.whole_numbers) - min(self.whole_numbers) < 2 * len(self.cells)

    @property
    def is_calendar(self) -> bool:
        years = self.whole_numbers if "year" in words(self.name) else []
        return bool(years) and all(year in _CALENDAR_YEARS for year in years)

    @property
    def has_status_words(self) -> bool:
        return has_status_words({code_of(cell) for cell in self.head} - MISSING)

    def determines(self, other: "Candidate") -> bool:
        """Whether rows that agree in this column agree in the other."""
        return len(set(zip(self.cells, other.cells, strict=True))) == len(self.distinct)

    @property
    def reference(self) -> str:
        """How a query parameter can name it."""
        return self.name if 0 < len(self.name) <= 200 else str(self.index + 1)


def candidates(columns: Sequence[Column], *, has_header: bool) -> list[Candidate]:
    found = [Candidate(c.index, c.name, c.cells, c.row_numbers, meaning_of(c.name)) for c in columns]
    # R and pandas write row names under an empty first header.
    if has_header and not found[0].index and not found[0].name:
        found[0].meaning = Meaning.LABEL
    extremes = [column for column in found if {"min", "max", "minimum", "maximum"} & set(words(column.name))]
    pairs = [
        pair for pair in permutations(extremes[:40], 2) if are_ends(pair[0].name, pair[1].name, "min", "max")
    ]
    # These name a unit of time without being a lifetime: Year, and Min beside Max.
    for column in found:
        if column.meaning in TIMES and (column.is_calendar or any(column in pair for pair in pairs)):
            column.meaning = None
    return found


def labels(columns: Iterable[Candidate]) -> str:
    return listed((column.label for column in columns), most=20)


def references(columns: Iterable[Candidate]) -> list[str]:
    return [column.reference for column in columns]


def has_status_words(codes: Collection[str]) -> bool:
    known = [code for code in codes if code in STATES]
    # One letter among many is more likely a batch or a grade.
    return bool(known) and (len(known) == len(codes) or any(len(code) > 1 for code in known))
