"""Two columns that belong together, found by their numbers: an interval's ends, or failed of inspected."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from math import inf
from typing import NamedTuple

from censfit.tables.grid import as_text
from censfit.tables.roles.candidates import TIMES, Candidate, spread
from censfit.tables.values.hints import END_WORDS, are_ends
from censfit.tables.values.names import Meaning
from censfit.tables.values.vocabulary import words

# Pairs are sought among this many columns, since their number grows as the square.
_MAX_COLUMNS = 40


class Interval(NamedTuple):
    lower: Candidate
    upper: Candidate
    is_named: bool
    """The headers differ only in words such as lower and upper."""
    is_shown: bool
    """The cells alone show that these are ends: some are open, or the intervals join up."""


def intervals(free: Sequence[Candidate], status: Candidate | None) -> Iterator[Interval]:
    """The pairs of columns that may be the ends of intervals."""
    columns = [c for c in free if c.meaning is not Meaning.LABEL and c.has_numbers][:_MAX_COLUMNS]
    codes = status.codes if status else set()
    for lower, upper in permutations(columns, 2):
        named = [ends for ends in END_WORDS if are_ends(lower.name, upper.name, *ends)]
        is_named = bool(set(named) - {("min", "max"), ("left", "right")})
        alike = (lower.meaning in TIMES) == (upper.meaning in TIMES) and not lower.has_flags
        if not named and not (alike and upper.index == lower.index + 1):
            continue
        rows = [(a, None if b == inf else b) for a, b in zip(lower.values, upper.values, strict=False)]
        closed = [(a, b) for a, b in rows if a is not None and b is not None]
        if not rows or (None, None) in rows or any(a > b for a, b in closed):
            # Plainly named ends with a bad row are still ends, and reading them will name that row.
            if ("lower", "upper") in named:
                yield Interval(lower, upper, is_named, False)
            continue
        open_above = [b is None for _, b in rows]
        is_open = any(open_above)
        # Columns of different sizes, such as hours and costs, are in order by accident.
        overlap = bool(closed) and max(a or 0 for a, _ in rows) >= min(b for _, b in closed)
        explained = is_open and any(_explains(c, open_above) for c in [*free, *filter(None, [status])])
        is_shown = (
            (is_open and overlap and (bool(named) or explained or not all(a for a, _ in rows)))
            or (explained and bool(named or codes >= {"left", "right"}))
            or (overlap and bool(codes & {"interval", "interval censored"}))
            or (not status and len(rows) > 2 and are_bins(lower, upper))
        )
        if named or is_shown or (is_open and set(words(lower.name)) & set(words(upper.name))):
            yield Interval(lower, upper, is_named, is_shown)


def _explains(column: Candidate, is_open: list[bool]) -> bool:
    """Whether a few codes tell the rows with an open end from the others."""
    if not 1 < len(column.codes) <= 4 or column.has_amounts:
        return False
    pairs = set(zip(column.cells[spread(len(column.cells))], is_open, strict=True))
    return len(pairs) == len(dict(pairs)) < len(is_open)


def are_bins(lower: Candidate, upper: Candidate) -> bool:
    """Whether each interval begins where the last ended, as they do when units are grouped."""
    return len(lower.head) > 1 and list(map(as_text, lower.head[1:])) == list(map(as_text, upper.head[:-1]))


def shares(columns: Sequence[Candidate]) -> Iterator[tuple[Candidate, Candidate]]:
    """Each (part, whole) that could count the failed among the inspected."""
    counts = [c for c in columns if c.meaning is not Meaning.LABEL and c.whole_numbers and c.amounts]
    for part, whole in permutations(counts[:_MAX_COLUMNS], 2):
        rows = list(zip(part.amounts, whole.amounts, strict=True))
        if not whole.has_flags and any(a < b for a, b in rows) and all(a <= b for a, b in rows):
            yield part, whole


def grows(failed: Candidate, inspected: Candidate) -> bool:
    """Whether the fraction failed starts at its least and ends high, as it does over time."""
    fractions = [part / (whole or 1) for part, whole in zip(failed.amounts, inspected.amounts, strict=True)]
    return fractions[0] == min(fractions) and 2 * fractions[-1] > max(fractions)


def is_life_table(failed: Candidate, at_risk: Candidate) -> bool:
    """Whether the same units seem to be seen again and again, fewer each time by those that failed."""
    if "risk" in words(at_risk.name):
        return True
    rows = list(pairwise(zip(failed.whole_numbers, at_risk.whole_numbers, strict=True)))
    withdrawn = [units - lost - later for (lost, units), (_, later) in rows]
    return (
        min(withdrawn, default=-1) >= 0 and (len(rows) > 2 or 0 in withdrawn) and len(set(at_risk.head)) > 1
    )
