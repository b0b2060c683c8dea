"""From bounds on lifetimes to a sample. Nothing is validated again: each value was checked in its row."""

from collections import Counter
from math import inf

from censfit.errors import InvalidInput
from censfit.schemas.base import MAX_COUNT
from censfit.schemas.parse import Design
from censfit.schemas.samples import (
    AnySample,
    CompleteSample,
    IntervalSample,
    ProgressiveSample,
    RightCensoredSample,
    TypeIISample,
    TypeISample,
)
from censfit.tables.inquiry import refusal
from censfit.tables.sample.lifetimes import Bounds


def simplest_sample(
    bounds: list[Bounds],
    count: list[int] | None,
    entry: list[float | None] | None = None,
    cutoff: list[float | None] | None = None,
) -> AnySample:
    lowers = [lower for lower, _ in bounds]
    failed = [lower == upper for lower, upper in bounds]
    if all(failed) and entry is None and cutoff is None and set(count or [1]) == {1}:
        return CompleteSample.model_construct(scheme="complete", failures=lowers)
    if all(upper in (lower, inf) for lower, upper in bounds):
        return RightCensoredSample.model_construct(
            scheme="right_censored", time=lowers, failed=failed, count=count, entry=entry, cutoff=cutoff
        )
    return IntervalSample.model_construct(
        scheme="interval",
        lower=[None if lower == -inf else lower for lower in lowers],
        upper=[None if upper == inf else upper for _, upper in bounds],
        count=count,
        entry=entry,
        cutoff=cutoff,
    )


def designed_sample(
    scheme: Design, bounds: list[Bounds], count: list[int] | None, row_numbers: list[int], max_rows: int
) -> AnySample:
    """The sample of a planned test. A table cannot show the plan, so only the caller may name it."""
    units = Counter[Bounds]()
    for pair, number in zip(bounds, count or [1] * len(bounds), strict=True):
        if number:
            units[pair] += number
    exact = {lower: number for (lower, upper), number in units.items() if lower == upper}
    if sum(exact.values()) > max_rows or units.total() > MAX_COUNT:
        raise refusal(f"A {scheme} sample lists every failure, and these are too many.", "scheme")
    failures = sorted(time for time, number in exact.items() for _ in range(number))
    first, last = min(exact, default=inf), max(exact, default=-inf)
    below = {upper: number for (lower, upper), number in units.items() if lower == -inf}
    above = {lower: number for (lower, upper), number in units.items() if upper == inf}
    lower_limit, upper_limit = min(below, default=None), max(above, default=None)

    def misfit(pair: Bounds, rule: str) -> InvalidInput:
        return refusal(f"Row {row_numbers[bounds.index(pair)]} does not fit {scheme}: {rule}.", "scheme")

    for lower, upper in units:
        if lower == upper:
            continue
        if scheme == "complete":
            raise misfit((lower, upper), "every unit must have an exact time of failure")
        if scheme == "progressive" and (upper < inf or lower not in exact):
            raise misfit((lower, upper), "units may be censored only at the time of a failure")
        if scheme == "type_ii" and (lower, upper) not in ((-inf, first), (last, inf)):
            raise misfit((lower, upper), "units may be censored only at the last failure, or below the first")
        at_a_limit = (lower, upper) in ((-inf, lower_limit), (upper_limit, inf))
        if scheme == "type_i" and not (at_a_limit and (upper <= first or lower >= last)):
            raise misfit(
                (lower, upper), "all censoring must be at one limit above the failures, or one below"
            )

    n, n_below = units.total(), sum(below.values())
    if scheme == "complete":
        return CompleteSample.model_construct(scheme=scheme, failures=failures)
    if scheme == "progressive":
        # Of tied failures, the last takes the withdrawals.
        following = [*failures[1:], inf]
        removed = [above.get(t, 0) if t < later else 0 for t, later in zip(failures, following, strict=False)]
        return ProgressiveSample.model_construct(scheme=scheme, failures=failures, removed=removed)
    if scheme == "type_ii":
        return TypeIISample.model_construct(scheme=scheme, failures=failures, n=n, n_below=n_below)
    if not below and not above:
        raise refusal(f"No row is censored, so the file shows no limit for {scheme}.", "scheme")
    return TypeISample.model_construct(
        scheme=scheme,
        failures=failures,
        n=n,
        upper_limit=upper_limit,
        lower_limit=lower_limit,
        n_below=n_below,
    )
