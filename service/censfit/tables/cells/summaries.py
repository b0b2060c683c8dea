"""Rows that are labelled as a total, a mean or another summary of the rows above."""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from functools import lru_cache

from censfit.tables.cells.skipped import Skipped
from censfit.tables.grid import HEAD_ROWS, MAX_COLUMNS, Row, as_text, quoted
from censfit.tables.inquiry import Inquiry
from censfit.tables.values.names import STATUSES, Meaning, meaning_of
from censfit.tables.values.numbers import is_number
from censfit.tables.values.vocabulary import STATES, UNITS, phrases, words

_TOTALS = phrases("total, totals, subtotal, subtotals, sum, summe, zwischensumme, gesamt, somme, suma")
_STATISTICS = phrases(
    """mean, average, avg, median, std, stdev, stddev, deviation, variance, mttf, mtbf, mittelwert,
    durchschnitt, standardabweichung, moyenne, promedio"""
)
# These also name people, places and settings.
_PERHAPS = phrases("min, minimum, max, maximum, range, count, n, sd, cv, sem, percentile, quartile")
_QUALIFIERS = UNITS.keys() | phrases(
    "grand, sub, overall, sample, standard, st, dev, error, of, all, time, life, failures, units, value"
)
_HINTS = _TOTALS | _STATISTICS | _PERHAPS | {"dev"}
_LETTERS = re.compile(r"[a-z]+")


class _Label(IntEnum):
    """How surely a cell labels a summary."""

    NO = 0
    PERHAPS = 1
    STATISTIC = 2
    TOTAL = 3


def without_summaries(
    rows: Iterable[Row], names: Sequence[str], skipped: Skipped, inquiry: Inquiry
) -> Iterator[Row]:
    """Leave out the summaries at the end of the table. Refuse those within it, and doubtful ones."""
    judge = _Judge(names)
    summary: Row | None = None
    # Doubtful rows wait: they are data if more data follow.
    held: list[Row] = []
    for row in rows:
        if not summary and not held and judge.is_plain(row):
            yield row
            continue
        label = judge.label(row)
        if label > _Label.PERHAPS or (summary and label):
            summary = summary or (held or [row])[0]
            for left_out in (*held, row):
                skipped.add(left_out, "total")
            held = []
            inquiry.warn(
                "total_row", f"The rows from {summary.number} on were left out as totals or statistics."
            )
        elif summary:
            _ask(inquiry, summary, f"is a total or a statistic, but row {row.number} goes on below it")
            summary = None
            yield row
        elif label and len(held) < HEAD_ROWS and judge.has_data:
            held.append(row)
        else:
            for kept in (*held, row):
                judge.accept(kept, is_doubtful=bool(held or label))
                yield kept
            held = []
    if held:
        _ask(inquiry, held[0], "may be a summary of the rows above")


def _ask(inquiry: Inquiry, row: Row, cause: str) -> None:
    text = quoted(", ".join(map(as_text, row.filled())))
    inquiry.ask(
        f"Row {row.number}, {text}, {cause}. Remove it, or give `layout=table` if every row is a unit.",
        "layout",
        ["table"],
    )


class _Judge:
    def __init__(self, names: Sequence[str]) -> None:
        meanings = [meaning_of(name) for name in names[:MAX_COLUMNS]]
        self.statuses = [index for index, meaning in enumerate(meanings) if meaning in STATUSES]
        self.has_data = False
        self.numbered = len(names) > 1 and (not names[0] or meanings[0] in (Meaning.LABEL, Meaning.NUMBERING))
        """Whether the first column labels the rows, so far only with numbers."""
        self.seen: set[str] = set()
        """Doubtful labels that turned out to belong to units."""

    def accept(self, row: Row, *, is_doubtful: bool) -> None:
        self.has_data = True
        if self.numbered and not as_text(row.cells[0]).isdigit():
            self.numbered = False
        if is_doubtful:
            self.seen.update(
                cell for cell in row.cells[:MAX_COLUMNS] if isinstance(cell, str) and _label(cell)
            )

    def is_plain(self, row: Row) -> bool:
        """A quick way past most rows: those with no word that could label a summary."""
        for cell in row.cells:
            if isinstance(cell, str) and cell >= "A" and _label(cell):
                return False
        return self.has_data and (not self.numbered or as_text(row.cells[0]).isdigit())

    def label(self, row: Row) -> _Label:
        cells = row.cells[:MAX_COLUMNS]
        # Numbers sort before letters, and most cells are numbers.
        texts = [cell for cell in cells if isinstance(cell, str) and cell >= "A" and cell not in self.seen]
        labels = [(_label(text), text) for text in texts if _label(text)]
        breaks_numbering = self.numbered and self.has_data and texts[:1] == cells[:1]
        if not labels and not breaks_numbering:
            return _Label.NO
        label, text = max(labels, default=(_Label.PERHAPS, ""))
        if text and any(map(is_number, cells[: cells.index(text)])):
            # To the right of a number it is more likely a remark, or belongs to a note beside the table.
            is_alone = len(row.filled()) == 2 and cells[cells.index(text) - 1] != "" and len(words(text)) == 1
            label = _Label.PERHAPS if is_alone and label > _Label.PERHAPS else _Label.NO
        codes = {as_text(row.at(index)) for index in self.statuses} - {""}
        has_word = any(text.casefold() in STATES for text in texts)
        if label is _Label.TOTAL:
            return _Label.PERHAPS if has_word else label
        if has_word or not label or not all(map(is_number, codes)):
            return _Label.NO
        if label is _Label.STATISTIC:
            # The mean of a column of flags is seldom a flag.
            return _Label.PERHAPS if codes and codes <= {"0", "1"} else label
        return label if not codes and any(map(is_number, cells)) else _Label.NO


@lru_cache(maxsize=1024)
def _label(text: str) -> _Label:
    if _HINTS.isdisjoint(_LETTERS.findall(text[:200].casefold())):
        return _Label.NO
    found = words(re.sub(r"[(\[].*", "", text[:200]))
    if not found:
        return _Label.NO
    telling = set(found) - _QUALIFIERS
    if found[-1] in _TOTALS or (telling and telling <= _TOTALS):
        return _Label.TOTAL
    if found[0] in _TOTALS | _STATISTICS or (telling and telling <= _STATISTICS) or found == ["st", "dev"]:
        return _Label.STATISTIC
    return _Label.PERHAPS if telling <= _PERHAPS else _Label.NO
