"""Lower bounds from a test without failures, when the Weibull shape is known (Weibayes).

The chance of no failure is exp(−Σ (time/scale)^shape), so the least plausible scale sets it to 1 − level.
"""

import numpy as np
from scipy.special import logsumexp

from censfit.stats.data.samples import Samples
from censfit.stats.intervals.method import Bounds, Confidence, Fitted, IntervalMethod, Question
from censfit.stats.laws.kernels.location_scale import SmallestExtremeValue
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import RIGHT, Model
from censfit.stats.laws.remarks import Remark
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.special import log1mexp

_ONE_SIDED = Remark(
    "zero_failure_bounds",
    "With no failures there are only lower bounds. They are one-sided at the requested level, and rest "
    "entirely on the assumed shape.",
)


def has_constant_rate(model: Model, samples: Samples | None) -> bool:
    """Whether the only unknown is a rate of failure that is constant in time^shape."""
    weibull = isinstance(model.family.kernel, SmallestExtremeValue)
    bounded = RIGHT in model.points or (samples is not None and samples.has_cutoff)
    return weibull and model.free == ("scale",) and not bounded


class ZeroFailures(IntervalMethod):
    name = "zero_failures"

    def objection(self, question: Question, samples: Samples | None = None) -> str | None:
        if has_constant_rate(question.model, samples) and question.sides != "upper":
            return None
        return "Without failures there are only lower bounds, and those need a known Weibull shape."

    def confidence(self, asked: Confidence) -> Confidence:
        return Confidence(level=asked.level, sides="lower")

    def bounds(self, question: Question, fitted: Fitted) -> Bounds:
        law = least_plausible_law(fitted.samples, question.model, question.level)
        everyone = np.ones(len(fitted.samples), bool)
        return Bounds.of(question.quantities.working(law)[None], "chi_square", {_ONE_SIDED: everyone})


ZERO_FAILURES = ZeroFailures()


def least_plausible_law(samples: Samples, model: Model, level: float) -> Law:
    """Every prediction rises with the scale, so this law's predictions are their lower bounds."""
    unit, rows = Law.of(model.family, model.fixed), samples.right
    start = unit.left if rows.entry is None else np.maximum(unit.left, rows.entry)
    end, start = unit.z(rows.time), unit.z(start)
    exposed = (rows.count > 0) & (end > start)
    log_exposure = logsumexp(np.where(exposed, np.log(rows.count) + end + log1mexp(start - end), -np.inf), 1)
    scale: Array = np.exp((log_exposure - np.log(-np.log1p(-level))) * np.exp(-unit.log_slope))
    return Law.of(model.family, {**model.fixed, "scale": scale})
