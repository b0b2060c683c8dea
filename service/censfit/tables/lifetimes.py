"""From columns to bounds on each lifetime. An open end is infinite here, and null in the sample."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from math import inf

from censfit.schemas.base import MAX_COUNT
from censfit.schemas.parse import DateOrder, DecimalMark, ParseQuery
from censfit.tables.dates import are_dates, read_dates
from censfit.tables.grid import Cell, Column, as_text, quoted
from censfit.tables.numbers import is_missing, read_number
from censfit.tables.vocabulary import State, words

Bounds = tuple[float, float]
_INFINITIES = {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
}


def holds_dates(columns: dict[str, Column]) -> bool:
    return "start" in columns and are_dates(columns["start"].cells)


class Lifetimes:
    def __init__(
        self,
        columns: dict[str, Column],
        states: dict[Cell, State],
        decimal: DecimalMark | None,
        query: ParseQuery,
    ) -> None:
        self.columns, self.states, self.decimal, self.query = columns, states, decimal, query
        self.indices = range(len(next(iter(columns.values())).cells))
        self.date_order: DateOrder | None = None

    def bounds(self) -> list[Bounds]:
        if "time" in self.columns:
            return [self._from_time(index) for index in self.indices]
        if "lower" in self.columns:
            return [self._from_interval(index) for index in self.indices]
        if holds_dates(self.columns):
            return list(self._from_dates())
        self._check_run_together()
        return [
            self._from_span(index, self._unmarked("end", index) - self._unmarked("start", index))
            for index in self.indices
        ]

    def counts(self) -> list[int] | None:
        if "count" not in self.columns:
            return None
        values = [self._unmarked("count", index) for index in self.indices]
        for index, value in enumerate(values):
            if not value.is_integer() or not 0 <= value <= MAX_COUNT:
                raise self.columns["count"].fault(index, f"is not a whole number from 0 to {MAX_COUNT:.0e}.")
        return [int(value) for value in values]

    def entries(self, bounds: list[Bounds]) -> list[float | None] | None:
        if (column := self.columns.get("entry")) is None:
            return None
        entries = [None if is_missing(column.cells[i]) else self._unmarked("entry", i) for i in self.indices]
        for index, (entry, (lower, upper)) in enumerate(zip(entries, bounds, strict=True)):
            if entry is not None and entry > (lower if lower > -inf else upper):
                raise column.fault(index, "is later than the row's time. It must be the age at entry.")
        return entries

    def _check_run_together(self) -> None:
        """Day numbers and Unix times can be subtracted, but not 15012020 or 202001."""
        column = self.columns["start"]
        if {"date", "datum"} & set(words(column.name)):
            for index, text in enumerate(map(as_text, column.cells)):
                if text.isdigit() and 6 <= len(text) <= 8:
                    raise column.fault(index, "is not a date that can be read. Write dates as 2024-01-31.")

    def _state(self, index: int) -> State | None:
        return self.states[self.columns["status"].cells[index]] if self.states else None

    def _unmarked(self, role: str, index: int) -> float:
        value, mark = read_number(self.columns[role], index, self.decimal)
        if mark:
            raise self.columns[role].fault(index, "has a censoring mark, which only a time may have.")
        return value

    def _contradiction(self, role: str, index: int) -> Exception:
        status = quoted(self.columns["status"].cells[index])
        return self.columns[role].fault(index, f"does not agree with the status {status}.")

    def _from_time(self, index: int) -> Bounds:
        value, mark = read_number(self.columns["time"], index, self.decimal)
        state = self._state(index)
        if mark == ">" and state not in (None, State.RUNNING):
            raise self._contradiction("time", index)
        # A laboratory flags "<0.25" as censored too.
        return self._at(value, {"<": State.FAILED_BEFORE, ">": State.RUNNING}.get(mark, state), index)

    def _at(self, value: float, state: State | None, index: int) -> Bounds:
        if state is State.FAILED_BETWEEN:
            raise self.columns["status"].fault(index, "needs an interval. Name `lower` and `upper`.", "lower")
        return -inf if state is State.FAILED_BEFORE else value, inf if state is State.RUNNING else value

    def _end(self, role: str, index: int, open_end: float) -> float:
        cell = self.columns[role].cells[index]
        if is_missing(cell) or (isinstance(cell, str) and _INFINITIES.get(cell.casefold()) == open_end):
            return open_end
        return self._unmarked(role, index)

    def _from_interval(self, index: int) -> Bounds:
        lower, upper = self._end("lower", index, -inf), self._end("upper", index, inf)
        if lower == -inf and upper == inf:
            raise self.columns["upper"].fault(index, "leaves the row with neither a lower nor an upper end.")
        if lower > upper:
            raise self.columns["upper"].fault(index, f"is below the lower end, {quoted(lower)}.")
        state = self._state(index)
        if state is State.RUNNING:
            # Weibull++ gives a suspension's age as its end time.
            return upper if upper < inf else lower, inf
        if state and upper == inf:
            raise self._contradiction("upper", index)
        if state is State.FAILED_BEFORE and lower > 0:
            if lower < upper:
                raise self._contradiction("lower", index)
            return -inf, upper
        return lower, upper

    def _from_span(self, index: int, span: float, state: State | None = None) -> Bounds:
        if not 0 <= span < inf:
            start = quoted(self.columns["start"].cells[index])
            raise self.columns["end"].fault(index, f"gives an end that does not follow the start, {start}.")
        return self._at(span, state or self._state(index), index)

    def _from_dates(self) -> Iterator[Bounds]:
        first, last = self.columns["start"], self.columns["end"]
        (starts, ends), self.date_order = read_dates([first, last], self.query.date_order)
        for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
            state = None
            if start is None:
                raise first.fault(index, "gives no start date.")
            if end is None:
                if self._state(index) not in (None, State.RUNNING):
                    raise self._contradiction("end", index)
                if self.query.as_of is None:
                    advice = "Give `as_of`, the date on which such units were still running."
                    raise last.fault(index, f"gives no end date. {advice}", "as_of")
                end, state = datetime.combine(self.query.as_of, time(), start.tzinfo), State.RUNNING
            if (start.tzinfo is None) != (end.tzinfo is None):
                raise last.fault(index, "and its start must both have a time zone, or neither.")
            yield self._from_span(index, (end - start) / timedelta(days=1), state)
