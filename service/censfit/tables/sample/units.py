"""The rows of a sample, each with its bounds and all else that is known of it."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import TypeVar

from censfit.schemas.parse import CovariateColumn, ParseQuery, UnitCounts
from censfit.schemas.samples import AnySample
from censfit.tables.grid import Column
from censfit.tables.inquiry import refusal
from censfit.tables.sample.lifetimes import Bounds
from censfit.tables.sample.schemes import designed_sample, simplest_sample

Item = TypeVar("Item")


@dataclass
class Units:
    bounds: list[Bounds]
    counts: list[int] | None
    row_numbers: list[int]
    entries: list[float | None] | None = None
    cutoffs: list[float | None] | None = None
    covariates: list[CovariateColumn] = field(default_factory=list)
    modes: list[str | None] | None = None

    def inspected_once(self, inspected: list[int], column: Column) -> "Units":
        """Each row becomes those that had failed by its time, and the rest, which were still running."""
        rows: list[tuple[int, Bounds, int]] = []
        for at, ((lower, upper), failed) in enumerate(zip(self.bounds, self.counts or [], strict=True)):
            if lower != upper:
                raise refusal("With `inspected`, each row needs one plain time, and no status.", "inspected")
            if failed > inspected[at]:
                raise column.fault(at, f"is fewer than the {failed} that failed.")
            parts = (at, (-inf, upper), failed), (at, (lower, inf), inspected[at] - failed)
            rows += [part for part in parts if part[2]] or parts[1:]

        def repeated(values: list[Item]) -> list[Item]:
            return [values[at] for at, _, _ in rows]

        return replace(
            self,
            bounds=[bounds for _, bounds, _ in rows],
            counts=[count for _, _, count in rows],
            row_numbers=repeated(self.row_numbers),
            entries=self.entries and repeated(self.entries),
            cutoffs=self.cutoffs and repeated(self.cutoffs),
            covariates=[c.model_copy(update={"values": repeated(list(c.values))}) for c in self.covariates],
            modes=self.modes and [self.modes[at] if upper < inf else None for at, (_, upper), _ in rows],
        )

    def sample(self, query: ParseQuery, max_rows: int) -> AnySample:
        if query.scheme is None:
            return simplest_sample(self.bounds, self.counts, self.entries, self.cutoffs)
        if any(age is not None for ages in (self.entries, self.cutoffs) for age in ages or ()):
            raise refusal(f"A {query.scheme} sample cannot have late entry or cutoffs.", "scheme")
        if self.covariates or self.modes:
            raise refusal(f"A {query.scheme} sample has no rows for covariates or modes to follow.", "scheme")
        return designed_sample(query.scheme, self.bounds, self.counts, self.row_numbers, max_rows)

    def tally(self) -> UnitCounts:
        kinds = dict.fromkeys(UnitCounts.model_fields, 0)
        for (lower, upper), count in zip(self.bounds, self.counts or [1] * len(self.bounds), strict=True):
            if lower == upper:
                kinds["failed"] += count
            elif upper == inf:
                kinds["right_censored"] += count
            else:
                kinds["left_censored" if lower == -inf else "interval_censored"] += count
        return UnitCounts(**kinds)
