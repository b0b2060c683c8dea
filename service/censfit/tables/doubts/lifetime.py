"""Is it the right lifetime?"""

from bisect import bisect_left
from contextlib import suppress
from math import inf, prod
from statistics import StatisticsError, correlation

from censfit.tables.grid import Column, as_text, quoted
from censfit.tables.inquiry import Unread
from censfit.tables.roles.candidates import TIMES, Candidate, labels, references, spread
from censfit.tables.roles.casting import Casting
from censfit.tables.roles.lifetime import is_weak
from censfit.tables.roles.pairs import intervals
from censfit.tables.sample.lifetimes import Bounds
from censfit.tables.values.dates import read_dates
from censfit.tables.values.hints import hints_at_life, names_cutoff, names_group
from censfit.tables.values.names import Meaning
from censfit.tables.values.numbers import first_marked, is_missing
from censfit.tables.values.vocabulary import UNITS, phrases, words

_UNIT_HEADERS = phrases("unit, units, uom, einheit, unite, unidad")
_SAME_QUANTITY = 0.995
_CHANCE = 0.05


def _could_be_lifetime(column: Candidate) -> bool:
    values = [value for value in column.values if value is not None]
    if column.meaning not in (None, Meaning.COUNT_OF_SOMETHING, *TIMES) or column.has_flags:
        return False
    if 2 * len(values) <= len(column.values) or min(values) < 0 or column.is_calendar:
        return False
    is_other = column.is_numbering or names_group(column.name) or names_cutoff(column.name)
    return hints_at_life(column.name) or not (is_other or (column.has_levels and column.meaning is None))


def _rivals(cast: Casting) -> list[Candidate]:
    return sorted(filter(_could_be_lifetime, cast.free()), key=lambda c: not hints_at_life(c.name))


def weak_name(cast: Casting) -> None:
    """Age, week or result, beside another column or a pair of dates that could give the lifetime."""
    time = cast.roles.get("time")
    if not time or cast.query.time or not is_weak(time):
        return
    chosen, rivals = f"Column {time.label} was taken for the lifetime, but", _rivals(cast)
    dates = [column for column in cast.free() if column.has_dates]
    if rivals:
        is_outdone = hints_at_life(rivals[0].name) and not (rivals[0].has_levels or hints_at_life(time.name))
        (cast.inquiry.ask if is_outdone or time.has_flags else cast.inquiry.doubt)(
            f"{chosen} {labels(rivals)} could hold it instead. Name the right column with `time`.",
            "time",
            references([*rivals, time]),
        )
    elif dates[1:] and not _is_span(time, dates[:2], cast):
        cast.inquiry.doubt(
            f"{chosen} it may run between {labels(dates)}. Give `time`, or `start` and `end`.",
            "time",
            [time.reference],
        )


def amount_beside_dates(cast: Casting) -> None:
    """Equipment ages by its use as well as by the calendar."""
    query, dates = cast.query, [cast.roles[role] for role in ("start", "end") if role in cast.roles]
    if len(dates) < 2 or query.start or query.end:
        return
    # If `as_of` must be asked for anyway, any amount is worth offering instead.
    is_asked = not query.as_of and any(map(is_missing, dates[1].distinct))
    rivals = [c for c in _rivals(cast) if is_asked or not (is_weak(c) or _is_span(c, dates, cast))]
    if rivals:
        cast.inquiry.doubt(
            f"The days between {labels(dates)} were taken for the lifetime, but {labels(rivals)} could hold "
            "it instead. Name the right column with `time`, or the dates with `start` and `end`.",
            "time",
            references(rivals),
        )


def _is_span(column: Candidate, dates: list[Candidate], cast: Casting) -> bool:
    """Whether the column is the time between two dates, in whatever unit."""
    rows = spread(len(column.cells))
    with suppress(Unread, StatisticsError):
        parts = [Column(0, "", date.cells[rows], date.row_numbers[rows]) for date in dates]
        starts, ends = read_dates(parts, cast.query.date_order)[0]
        spans = zip(column.values, starts, ends, strict=False)
        pairs = [(value, b.toordinal() - a.toordinal()) for value, a, b in spans if value and a and b]
        return len(pairs) > 2 and abs(correlation(*zip(*pairs, strict=True))) > _SAME_QUANTITY
    return False


def marks(cast: Casting) -> None:
    """Marks such as <0.05 are put on the quantity that is censored."""
    time, status = cast.roles.get("time"), cast.roles.get("status")
    if not time or first_marked(time.cells) is not None:
        return
    for column in cast.free(None, *TIMES):
        if not column.has_numbers or (index := first_marked(column.cells)) is None:
            continue
        if column.values == time.values != [] and not cast.query.censored_side:
            # The same numbers, and the marks tell on which side they are censored.
            cast.aside.append(cast.roles.pop("time"))
            cast.assume("time", [column])
            return
        rows = zip(column.head, status.head, strict=True) if status else ()
        kinds = {(first_marked([cell]), code) for cell, code in rows}
        follow_status = len(kinds) == 2 == len(dict(kinds)) == len(set(dict(kinds).values()))
        if not cast.query.time:
            (cast.inquiry.ask if is_weak(time) or follow_status else cast.inquiry.doubt)(
                f"{column.place(index)}: {quoted(column.cells[index])} is marked as censored, so the values "
                f"may be here and not in {time.label}. Name the right column with `time`.",
                "time",
                references([column, time]),
            )


def unused_interval(cast: Casting) -> None:
    time = cast.roles.get("time")
    if not time or cast.query.time:
        return
    for lower, upper, _, is_shown in intervals(cast.free(), cast.roles.get("status")):
        rows = zip(lower.values, time.amounts, upper.values, strict=False)
        inside = [(a or -inf) <= t <= (b or inf) for a, t, b in rows]
        if is_shown or is_weak(time) or (inside and all(inside)):
            (cast.inquiry.ask if time.has_flags else cast.inquiry.doubt)(
                f"Column {time.label} was taken for the lifetime, but {lower.label} and {upper.label} may be "
                "the ends of its interval. Give `lower` and `upper`, or `time`.",
                "lower",
                references([lower]),
            )


def mixed_units(cast: Casting) -> None:
    for column in cast.free() if "start" not in cast.roles else ():
        if column.name and not _UNIT_HEADERS & set(words(column.name)):
            continue
        spellings = {cell: as_text(cell).casefold().rstrip(".") for cell in column.distinct[:30]}
        units = {UNITS[text]: cell for cell, text in reversed(spellings.items()) if text in UNITS}
        # Units may be labelled A, B, C, D and so on, through H and S.
        if len(units) > 1 and 2 * sum(map(UNITS.__contains__, spellings.values())) > len(spellings):
            first, other = sorted(map(column.cells.index, units.values()))[:2]
            cast.inquiry.ask(
                f"{column.place(other)}: {quoted(column.cells[other])} is not the unit of row "
                f"{column.row_numbers[first]}, {quoted(column.cells[first])}. Give every time in one unit."
            )


def late_entry(cast: Casting, bounds: list[Bounds]) -> None:
    """A column that stays below the time in every row, where chance would not keep it there."""
    if "time" not in cast.roles or not cast.is_open("entry"):
        return
    times = [upper if lower == -inf else lower for lower, upper in bounds[spread(len(bounds))]]
    others = [c for c in cast.free(None, Meaning.MENTIONS_TIME) if c.amounts and not names_cutoff(c.name)]
    for column in others:
        ratios = [entry / time for entry, time in zip(column.amounts, times, strict=True) if time > 0]
        # Ratios that hardly vary are the same lifetime in another unit.
        if not ratios or not 0 <= min(ratios) < 0.8 * max(ratios) or max(ratios) >= 1 or column.is_numbering:
            continue
        if _chance_below(column.amounts, times) * len(others) < _CHANCE:
            cast.inquiry.doubt(
                f"Column {column.label} is below the time in every row, so it may hold ages at late entry. "
                "Give `entry`: its name, or `none`.",
                "entry",
                [column.reference, "none"],
            )


def cutoffs(cast: Casting, bounds: list[Bounds]) -> None:
    """A cutoff may also be the end of a study. It truncates only if the sample has no survivors."""
    for column in cast.free() if cast.is_open("cutoff") else ():
        rows = zip(bounds[spread(len(bounds))], column.values, strict=False)
        if names_cutoff(column.name) and column.values and all(upper < inf for _, upper in bounds):
            if all(cutoff is None or lower <= cutoff for (lower, _), cutoff in rows):
                return cast.take("cutoff", [column])
            cast.inquiry.doubt(
                f"Column {column.label} was left out, since some units fail after it. Give `cutoff`: its "
                "name if units are in the sample only because they failed by then, or `none`.",
                "cutoff",
                [column.reference, "none"],
            )
    return None


def _chance_below(values: list[float], times: list[float]) -> float:
    """The share of all pairings in which no value exceeds its time."""
    ordered, size = sorted(times), len(times)
    return prod(
        (size - bisect_left(ordered, value) - used) / (size - used)
        for used, value in enumerate(sorted(values, reverse=True))
    )
