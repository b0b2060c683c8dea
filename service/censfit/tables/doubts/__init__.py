"""Every rule for doubting a reading. The rules look at structure, so that they hold in any language.

Where the evidence shows that the reading is wrong, a rule asks, and the file is refused. Where it leaves
the reading open, a rule doubts, and the answer has the warning `doubtful_reading`. What the evidence shows to
be right has been taken already, in `roles`. A parameter that the caller gave is never doubted.
"""

from censfit.tables.cells.table import Table
from censfit.tables.doubts import counts, lifetime, rows, status
from censfit.tables.grid import listed
from censfit.tables.roles.casting import Casting
from censfit.tables.sample.lifetimes import Bounds
from censfit.tables.values.names import Meaning
from censfit.tables.values.numbers import MISSING
from censfit.tables.values.vocabulary import phrases, words

_REPLICATES = phrases("replicate, replicates, replication, rep")


def weigh_roles(cast: Casting) -> None:
    """Before the cells are read. These rules run even if a role is open, so that a refusal asks once."""
    for rule in (
        counts.seen_again,
        counts.failed_of_inspected,
        counts.named_counts,
        lifetime.marks,
        lifetime.mixed_units,
        status.unused_status,
        lifetime.unused_interval,
        lifetime.weak_name,
        lifetime.amount_beside_dates,
        status.concentrations,
    ):
        rule(cast)


def weigh_sample(cast: Casting, table: Table, bounds: list[Bounds], sheets: list[str]) -> None:
    if "status" not in cast.roles and "inspected" not in cast.roles:
        rows.headings(cast, table, bounds, sheets)
        rows.sums(cast, table, bounds)
    rows.joined_lines(cast, table)
    status.low_censoring(cast, bounds)
    lifetime.cutoffs(cast, bounds)
    lifetime.late_entry(cast, bounds)
    counts.unnamed_counts(cast, bounds)
    _point_out_unused(cast)


def _point_out_unused(cast: Casting) -> None:
    labels = []
    for column in (column for column in cast.free() if column.codes - MISSING):
        is_row_number = column.meaning is Meaning.NUMBERING and column.counts_rows and "1" in column.codes
        if _REPLICATES & set(words(column.name)) and len(column.codes) > 1:
            cast.inquiry.warn(
                "pooled_replicates",
                f"Column {column.label} numbers several replicates, and all were pooled into "
                "one sample. To fit one replicate, keep only its rows.",
            )
        elif column.meaning is not Meaning.LABEL and not is_row_number:
            labels.append(column.label)
    if labels:
        cast.inquiry.warn(
            "unused_columns",
            f"Columns not used: {listed(labels)}. Any groups or failure modes in them are pooled.",
        )
