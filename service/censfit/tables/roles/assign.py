"""The order in which roles are given, and the claims to each but the lifetime."""

from censfit.tables.roles.candidates import TIMES, Candidate, labels
from censfit.tables.roles.casting import Casting
from censfit.tables.roles.lifetime import assign_lifetime
from censfit.tables.roles.pairs import grows, is_life_table, shares
from censfit.tables.values.hints import (
    censored_state,
    names_cutoff,
    names_group,
    names_inspected,
    names_truncation,
)
from censfit.tables.values.names import STATUSES, Meaning
from censfit.tables.values.vocabulary import MARKS, STATES, State, words

TRUNCATION = "truncation"
"""The role of a column that says on which side each row is truncated. No parameter names it."""
FAILURES = (Meaning.FAILED, Meaning.FAILURE_COUNT)


def assign_roles(cast: Casting) -> None:
    _assign_truncation(cast)
    _assign_inspected(cast)
    if cast.is_open("count"):
        _assign_count(cast)
    if "inspected" not in cast.roles:
        _assign_status(cast)
    # A cutoff is in the unit of the times, and its name may say so.
    aside, amounts = cast.aside, [column for column in cast.free() if column.has_numbers]
    cast.aside = aside + [column for column in amounts if names_cutoff(column.name) and amounts[1:]]
    assign_lifetime(cast)
    cast.aside = aside


def _assign_truncation(cast: Casting) -> None:
    free = [column for column in cast.free() if not names_cutoff(column.name)]
    about = [column for column in free if names_truncation(column.name)]
    # Under any name, a second column of statuses that says only "left" is about truncation.
    coded = [column for column in free if column.has_status_words or column.meaning in STATUSES]
    for side in (c for c in coded if coded[1:] and c.codes - {"exact", "none", ""} == {"left"}):
        stems = {word[:5] for word in words(side.name) if len(word) > 4}
        kin = [
            c
            for c in free
            if c.has_amounts and c.meaning is not Meaning.TIME and stems & {w[:5] for w in words(c.name)}
        ]
        about = about or ([side, *kin] if kin else [])
    ages = [c for c in cast.free(Meaning.ENTRY) if c.has_numbers or not c.codes & STATES.keys()]
    has_other = cast.lifetime or any(column.has_amounts and column not in about for column in free)
    cast.take(
        "entry",
        [c for c in ages if not c.has_flags] or [c for c in about if c.has_amounts and has_other] or ages,
    )
    sides = [column for column in cast.free() if column in about and not column.has_amounts]
    if "entry" in cast.roles and not cast.query.entry:
        cast.take(TRUNCATION, sides[:1])
    elif not cast.is_open("entry"):
        cast.aside += sides


def _assign_inspected(cast: Casting) -> None:
    """Only a name can tell the units inspected from the survivors, or from those at risk."""
    count, inspected, free = cast.roles.get("count"), cast.roles.get("inspected"), cast.free()
    pairs = [
        (part, whole)
        for part, whole in shares([*filter(None, (count, inspected)), *free])
        if (part is count if count else part.meaning not in TIMES)
        and (whole is inspected if inspected else names_inspected(whole.name))
    ]
    pairs = [pair for pair in pairs if pair[0].meaning in FAILURES] or pairs
    if inspected:
        cast.take("count", [part for part, _ in pairs] or cast.free(*FAILURES))
        if "count" not in cast.roles:
            cast.contest(
                "count", [], "Name the column of how many of the inspected had failed, with `count`."
            )
    elif len(pairs) == 1 and not cast.declined & {"count", "inspected"} and "status" not in cast.roles:
        part, whole = pairs[0]
        others = [column for column in free if column not in pairs[0]]
        has_status = any(c.has_status_words or c.meaning in STATUSES for c in others)
        has_time = cast.lifetime == {"time"} or any(column.has_numbers for column in others)
        # Under "failed", 0 and 1 are a status.
        are_failures = part.has_amounts and (part.meaning in FAILURES or grows(part, whole))
        if has_time and are_failures and not has_status and not is_life_table(part, whole):
            cast.roles |= {"count": part, "inspected": whole}


def _assign_count(cast: Casting) -> None:
    free, query = cast.free(), cast.query
    numeric = [column for column in free if column.has_numbers and column.meaning is not Meaning.LABEL]
    likely = [column for column in numeric if column.meaning is Meaning.PERHAPS_COUNT]
    if named := cast.free(Meaning.COUNT):
        cast.take("count", named)
    elif unsure := [c for c in likely if c.counts_rows or c.name.casefold().startswith("w")]:
        cast.contest("count", unsure, may_count(unsure[0]))
    elif likely or query.failed_value or query.censored_value or "status" in cast.roles:
        cast.take("count", likely)
    elif unsure := [
        c
        for c in numeric
        if c.meaning is Meaning.FAILED and c.has_amounts and c.whole_numbers and numeric[1:]
    ]:
        cast.contest(
            "count",
            unsure,
            f"Column {unsure[0].label} may count failures. Name it with `count` only if they failed at the "
            "row's time and no unit survived; otherwise give the survivors rows of their own, and "
            "inspections a lower and an upper end. If it holds status codes, give `failed_value`.",
        )
    # Beside a status, the rows of running units would have a count of no failures, and vanish.
    elif not any(column.meaning in STATUSES or column.has_status_words for column in free):
        cast.take("count", [column for column in numeric if column.meaning is Meaning.FAILURE_COUNT])


def may_count(column: Candidate) -> str:
    return f"Column {column.label} may or may not count units. Give `count`: its name, or `none`."


def _assign_status(cast: Casting) -> None:
    if not cast.is_open("status"):
        return
    named = [column for column in cast.free(*STATUSES) if not column.has_dates]
    # "Failures" may also head a lone column of times.
    if len(cast.free()) - len(cast.free(Meaning.LABEL)) == 1 and not cast.lifetime:
        named = [column for column in named if column.meaning is not Meaning.FAILED]
    # A time of censoring may stand beside the status.
    named = [column for column in named if not column.has_amounts] or named
    # Of two columns that agree, the one in known words leaves nothing to ask.
    spelled = [c for c in named if c.codes <= STATES.keys() and all(c.determines(other) for other in named)]
    named = spelled[:1] or named
    if len(named) > 1 and {censored_state(column.name) for column in named} - {State.RUNNING}:
        return cast.contest(
            "status",
            named,
            f"Columns {labels(named)} each give a part of the status. Join "
            "them in one column of `failed`, `left` and `right`, or name the one that counts with `status`.",
        )
    cast.take("status", named)
    wordy = [column for column in cast.free() if not column.has_numbers and not names_group(column.name)]
    coded = [c for c in wordy if c.meaning in (None, Meaning.MENTIONS_TIME) and c.has_status_words]
    # Under any header, these are a status: nothing but known words, or nothing but marks such as "<".
    coded = coded or [c for c in wordy if c.codes <= {code for code in STATES if len(code) > 1}]
    coded = coded or [c for c in wordy if c.codes <= MARKS.keys() and c.codes & {"<", ">"}]
    if cast.is_open("status") and len(coded) == 1:
        cast.assume("status", coded)
    if cast.is_open("status") and cast.mode and not any(c.has_flags for c in cast.free(None)):
        cast.assume("status", [cast.mode])
    return None
