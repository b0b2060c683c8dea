"""Which column, or pair of columns, holds the lifetimes."""

from censfit.tables.roles.candidates import TIMES, Candidate, labels, references
from censfit.tables.roles.casting import LIFETIME_ROLES, Casting
from censfit.tables.roles.pairs import intervals
from censfit.tables.values.hints import is_weak_name, names_the_lifetime
from censfit.tables.values.names import Meaning
from censfit.tables.values.vocabulary import words

_COMPLETE = ({"time"}, {"lower", "upper"}, {"start", "end"})


def assign_lifetime(cast: Casting) -> None:
    given = cast.lifetime
    if not given:
        _find(cast)
    elif given in ({"lower"}, {"upper"}):
        cast.take("lower", cast.free(Meaning.LOWER, Meaning.START))
        cast.take("upper", cast.free(Meaning.UPPER, Meaning.END) or cast.free(Meaning.TIME))
    elif given in ({"start"}, {"end"}):
        cast.take("start", cast.free(Meaning.START, Meaning.START_DATE))
        cast.take("end", cast.free(Meaning.END, Meaning.END_DATE))
    elif given == {"lower", "time"}:
        cast.roles["upper"] = cast.roles.pop("time")
    if cast.lifetime not in _COMPLETE and not cast.inquiry.is_open(*LIFETIME_ROLES):
        cast.inquiry.ask(
            "Name the lifetimes with `time`, or `lower` and `upper`, or `start` and `end`. "
            f"The columns are {labels(cast.columns)}.",
            "time",
            references(column for column in cast.free() if column.has_amounts),
        )


def is_weak(column: Candidate) -> bool:
    """Whether the column's claim to be the lifetime would give way to another's."""
    if names_the_lifetime(column.name):
        return False
    if column.meaning is Meaning.MENTIONS_TIME and column.has_levels and column.values:
        return True
    return column.meaning not in TIMES or is_weak_name(column.name)


def _find(cast: Casting) -> None:
    times = [c for c in cast.free(Meaning.TIME) if not c.has_dates or c.has_numbers]
    mentions = [column for column in cast.free(Meaning.MENTIONS_TIME) if column.has_numbers]
    starts = cast.free(Meaning.LOWER, Meaning.START, Meaning.START_DATE)
    ends = cast.free(Meaning.UPPER, Meaning.END, Meaning.END_DATE)
    ends += [column for column in cast.free(Meaning.FAILED) if column.has_dates]
    if times and not (starts and ends):
        # A lone column of codes, such as `R` or `fin`, is no end of anything.
        starts, ends = (
            [c for c in side if c.meaning is Meaning.LOWER or not c.has_flags] for side in (starts, ends)
        )
    has_bounds = any(column.has_numbers for column in starts + ends)
    named = times or ([] if starts and ends else mentions)
    outright = [c for c in cast.free(None, *TIMES) if c.has_numbers and names_the_lifetime(c.name)]
    if len(outright) == 1 and all(is_weak(column) for column in named if column not in outright):
        named = outright if named or not (starts and ends) else []

    if not has_bounds and not (starts and ends) and _take_interval(cast, named):
        return
    if not has_bounds and named:
        cast.take("time", named)
    elif len(starts) == 1 and not ends and starts[0].meaning is Meaning.LOWER and times:
        cast.take("lower", starts)
        cast.take("upper", times)
    elif len(starts) == len(ends) == 1 and not times:
        _take_pair(cast, starts[0], ends[0])
    elif "entry" in cast.roles and not starts and not times:
        cast.take("time", ends)
    elif not has_bounds:
        _assume_time(cast)
    else:
        _take_interval(cast, times)


def _take_interval(cast: Casting, named: list[Candidate]) -> bool:
    """Take two columns that show themselves to be ends, unless a third has a good claim."""
    found = []
    for pair in intervals(cast.free(), cast.roles.get("status")):
        rivals = [column for column in named if column not in pair[:2] and not column.has_flags]
        if (pair.is_shown and all(map(is_weak, rivals))) or (pair.is_named and not rivals):
            found.append(pair)
    found = [pair for pair in found if pair.is_named] or found
    if len(found) == 1:
        take = cast.take if found[0].is_named else cast.assume
        take("lower", [found[0].lower])
        take("upper", [found[0].upper])
    return len(found) == 1


def _assume_time(cast: Casting) -> None:
    if pair := next(intervals(cast.free(), None), None):
        return cast.contest(
            "lower",
            pair[:2],
            f"Columns {pair.lower.label} and {pair.upper.label} may be the ends of intervals. If so, name "
            "them with `lower` and `upper`; if not, name the lifetimes with `time`.",
        )
    unclaimed = cast.free(None, Meaning.FAILED, Meaning.COUNT_OF_SOMETHING)
    numeric = [column for column in unclaimed if column.has_numbers and not column.is_calendar]
    if cast.is_open("status") and sum(column.has_flags and not column.counts_rows for column in numeric) == 1:
        # The column of codes will be asked about as the status.
        numeric = [column for column in numeric if not column.has_flags or column.counts_rows] or numeric
    count = cast.roles.get("count")
    if numeric and count and count.meaning is Meaning.PERHAPS_COUNT and not cast.query.count:
        # In a fatigue table, N is the life and the other column the stress.
        detail = f"Either {numeric[0].label} or {count.label} could be the time. Name it with `time`."
        return cast.contest("time", [*numeric, cast.roles.pop("count")], detail)
    return cast.assume("time", numeric)


def _take_pair(cast: Casting, first: Candidate, last: Candidate) -> None:
    pair, status = f"Columns {first.label} and {last.label}", cast.roles.get("status")
    if first.has_dates or last.has_dates:
        if first.meaning is not Meaning.LOWER:
            cast.roles |= {"start": first, "end": last}
    elif first.meaning is Meaning.START_DATE or last.meaning is Meaning.END_DATE:
        cast.contest(
            "start",
            [first, last],
            f"{pair} are named as dates but hold numbers. If each lifetime is their difference, "
            "name them with `start` and `end`.",
        )
    elif first.meaning is Meaning.START and status and not _show_an_interval(first, last, status):
        cast.contest(
            "lower",
            [first, last],
            f"{pair}, with a status, can be read three ways. Name them with `lower` and `upper` for "
            "inspection intervals, `entry` and `time` for late entry, or `start` and `end` if each "
            "lifetime is their difference.",
        )
    else:
        cast.roles |= {"lower": first, "upper": last}


def _show_an_interval(first: Candidate, last: Candidate, status: Candidate) -> bool:
    """Of the three readings, only an interval can lack its end, unless a meter was not read."""
    is_meter = {"km", "miles", "mileage", "odometer"} & set(words(first.name))
    return not is_meter and any(pair.is_shown for pair in intervals([first, last], status))
