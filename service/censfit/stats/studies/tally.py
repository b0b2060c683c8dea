"""What a study keeps of one procedure's fits: the estimates, and counts of everything else."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from censfit.stats.analysis import Analysis
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.intervals.method import by_method
from censfit.stats.numerics.arrays import Array


@dataclass
class Tally:
    estimates: Array
    """(quantities, replicates with an estimate)."""
    verdicts: Array
    """(4, quantities): intervals that covered, missed below, missed above, or lacked a bound."""
    tests: Array
    """(2, distances): goodness-of-fit tests that rejected, and that were made."""
    squared_errors: Array
    no_estimate: Counter[str] = field(default_factory=Counter)
    intervals: Counter[str] = field(default_factory=Counter)
    warnings: Counter[str] = field(default_factory=Counter)
    forms: Counter[str] = field(default_factory=Counter)
    postponed: dict[int, float] = field(default_factory=dict)
    """The work of each replicate, by number, that is left out because it turned out to need a bootstrap."""

    @classmethod
    def empty(cls, quantities: int) -> "Tally":
        return cls(
            np.empty((quantities, 0)), np.zeros((4, quantities), int), np.zeros((2, 3), int), np.empty(0)
        )

    @classmethod
    def of(cls, analysis: Analysis, procedure: Procedure, truth: Array) -> "Tally":
        tally, found = cls.empty(len(truth)), analysis.estimates.found
        tally.estimates = analysis.estimate[found].T
        tally.no_estimate.update(reason.code for reason in analysis.estimates.reason[~found])
        warned = _warnings(analysis)
        if procedure.interval != "none" and procedure.model.free:
            given = analysis.interval_method.astype(bool)
            for method, index in by_method(analysis.interval_method):
                tally.intervals[method.name] += len(index)
            tally.forms.update(analysis.interval_form[given].tolist())
            tally.verdicts = _verdicts(analysis, procedure, truth, found | given)
            asked = analysis.bounds[:, procedure.bounded_sides]
            warned["infinite_bound"] = found & given & np.isinf(asked).any((1, 2))
            warned["bound_unavailable"] = found & given & np.isnan(asked).any((1, 2))
        if procedure.goodness_of_fit:
            p_values = analysis.distances[found, 1]
            # Rounded, because 1 − 0.9 falls short of a p-value of exactly 0.1.
            rejected = p_values <= round(1 - procedure.level, 12)
            tally.tests = np.array([rejected.sum(0), np.isfinite(p_values).sum(0)])
        tally.warnings = +Counter({code: int(where.sum()) for code, where in warned.items()})
        return tally

    @classmethod
    def join(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(
            np.hstack([part.estimates for part in parts]),
            np.sum([part.verdicts for part in parts], 0),
            np.sum([part.tests for part in parts], 0),
            np.concatenate([part.squared_errors for part in parts]),
            sum((part.no_estimate for part in parts), Counter()),
            sum((part.intervals for part in parts), Counter()),
            sum((part.warnings for part in parts), Counter()),
            sum((part.forms for part in parts), Counter()),
            {number: work for part in parts for number, work in part.postponed.items()},
        )


def _verdicts(analysis: Analysis, procedure: Procedure, truth: Array, judged: Array) -> Array:
    lower, upper = analysis.bounds[judged].swapaxes(0, 1)
    if procedure.sides == "upper":
        lower[:] = -np.inf
    if procedure.sides == "lower":
        upper[:] = np.inf
    for method, index in by_method(analysis.interval_method[judged]):
        if method.confidence(procedure).sides == "lower":
            upper[index] = np.inf
    covered, below = (lower <= truth) & (truth <= upper), truth < lower
    above = (truth > upper) & ~below
    verdicts = np.array([covered, below, above, ~(covered | below | above)])
    # At a limit law only the predictions have bounds.
    verdicts[:, analysis.estimates.limit[judged].astype(bool), : len(procedure.model.free)] = False
    return verdicts.sum(1)


def _warnings(analysis: Analysis) -> dict[str, Array]:
    """Where each code applies. Several remarks can share one."""
    warned: dict[str, Array] = defaultdict(lambda: np.zeros(len(analysis.method), bool))
    for remark, where in analysis.estimates.warnings.items():
        warned[remark.code] |= where
    warned["fallback_used"] = analysis.first_reason.astype(bool)
    warned["refits_without_estimate"] = analysis.refits_without_estimate.astype(bool)
    return warned
