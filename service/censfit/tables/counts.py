"""Which column counts units. A count left out changes the fit, so a doubtful one is refused."""

from collections.abc import Sequence

from censfit.errors import InvalidInput
from censfit.schemas.parse import ParseQuery
from censfit.tables.candidates import Candidate
from censfit.tables.grid import as_text
from censfit.tables.inquiry import refusal
from censfit.tables.names import STATUSES, Meaning, names_group, names_one_unit
from censfit.tables.vocabulary import words

_OF_OUTCOMES = (Meaning.FAILURE_COUNT, Meaning.SUSPENSION_COUNT)
_COUNTS = (*_OF_OUTCOMES, Meaning.COUNT_OF_SOMETHING)


def count_columns(free: Sequence[Candidate], query: ParseQuery) -> list[Candidate]:
    """The columns with the best claim to be the count."""
    if named := [column for column in free if column.meaning is Meaning.COUNT]:
        return named
    numeric = [column for column in free if column.has_numbers and column.meaning is not Meaning.LABEL]
    if likely := [column for column in numeric if column.meaning is Meaning.PERHAPS_COUNT]:
        for column in likely:
            if column.counts_rows or column.name.casefold().startswith("w"):
                raise _doubt(column)
        return likely
    if query.failed_value or query.censored_value or query.status not in (None, "none"):
        return []
    for column in numeric:
        if column.meaning is Meaning.FAILED and column.has_amounts and column.whole_numbers and numeric[1:]:
            raise _doubt(column, " If it holds status codes, give `failed_value`.")
    # Beside a status, the rows of running units would have a count of no failures, and vanish.
    if any(column.meaning in STATUSES or column.has_status_words for column in free):
        return []
    return [column for column in numeric if column.meaning is Meaning.FAILURE_COUNT]


def check_no_counts(unused: Sequence[Candidate], roles: dict[str, Candidate]) -> None:
    """Refuse if a column that is about to be left out may count units."""
    if count := roles.get("count"):
        if count.meaning is Meaning.FAILURE_COUNT:
            _check_only_failures(count, unused, roles)
        return
    has_serials = any(names_one_unit(column.name) for column in unused)
    for column in unused:
        if set(column.whole_numbers) <= {1} or (has_serials and column.meaning not in _OF_OUTCOMES):
            continue
        unnamed = column.meaning is None and _is_binned(roles) and not names_group(column.name)
        if column.meaning in _COUNTS or (
            (column.meaning is Meaning.NUMBERING or (unnamed and not _is_identifier(column)))
            and not column.counts_rows
        ):
            raise _doubt(column)


def _check_only_failures(count: Candidate, unused: Sequence[Candidate], roles: dict[str, Candidate]) -> None:
    # An inspection may find no failures, but a time with none is likely that of a running unit.
    if 0 in count.whole_numbers and "lower" not in roles:
        raise _doubt(count, " If 0 marks a unit that is still running, name it with `status`.")
    for column in unused:
        if column.meaning is Meaning.COUNT_OF_SOMETHING and column.whole_numbers:
            raise refusal(
                f"Column {count.label} counts failures, but {column.label} may count units that did not "
                "fail. Give those rows of their own, with a status, or name the `count` column.",
                "count",
            )


def _is_binned(roles: dict[str, Candidate]) -> bool:
    """Whether each interval begins where the last ended, as they do when units are grouped."""
    if "lower" not in roles:
        return False
    lower, upper = (list(map(as_text, roles[role].cells)) for role in ("lower", "upper"))
    return len(lower) > 1 and lower[1:] == upper[:-1]


def _is_identifier(column: Candidate) -> bool:
    return words(column.name)[-1:] in (["id"], ["no"], ["number"])


def _doubt(column: Candidate, advice: str = "") -> InvalidInput:
    return refusal(
        f"Column {column.label} may or may not count units. Give `count`: its name, or `none`.{advice}",
        "count",
    )
