"""Profile-likelihood intervals for unknown truncation points.

A point estimated from an extreme has an exponential error, so its interval has one end at the extreme and
the other where the profile has fallen by −ln α. A right point behind censored units is regular.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtri

from censfit.stats.data.samples import Samples
from censfit.stats.intervals.method import Fitted, Question, Work
from censfit.stats.laws.model import LEFT
from censfit.stats.likelihood import unknown_points
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array

_COST = 5.0
"""Of one point's interval, in fits."""
_FAR_BELOW = 1e4
"""Stands for the fall of the profile where the likelihood is 0."""


class PointInterval(NamedTuple):
    inner: Array
    """The end nearer to the data."""
    outer: Array
    from_extreme: Array
    further: Array
    """(samples, falls): the point where the profile has fallen by each of the other amounts asked for."""


def points_cost(question: Question, samples: Samples) -> Work:
    fits = _COST * len(question.model.unknown_points)
    return Work.of_fits(samples.filled_rows, fits * question.mle.cost(samples, question.model))


def point_interval(
    question: Question, fitted: Fitted, name: str, falls: Sequence[float] = ()
) -> PointInterval:
    """The log-likelihood of `fitted.peak` is the supremum, even if it is a limit law's."""
    size = len(fitted.samples)
    copies = np.tile(np.arange(size), 1 + len(falls))
    level = np.repeat([question.level, *-np.expm1(-np.array(falls))], size)
    inner, outer, from_extreme = _ends(
        question, fitted.samples.take(copies), fitted.peak.take(copies), name, level
    )
    return PointInterval(inner[:size], outer[:size], from_extreme[:size], outer[size:].reshape(-1, size).T)


def _ends(
    question: Question, samples: Samples, peak: Estimates, name: str, level: Array
) -> tuple[Array, Array, Array]:
    model, mle, two_sided = question.model, question.mle, question.sides == "two"
    hidden = unknown_points.hides_right_point(samples, model) & (name != LEFT)
    first, last = samples.exact.earliest, unknown_points.end_of_test(samples)
    anchor, outward = (first, -1) if name == LEFT else (last, 1)
    z = ndtri((1 + level) / 2 if two_sided else level)
    fall = np.where(hidden, z**2 / 2, -np.log1p(-level))
    span = model.to_working(name, last) - model.to_working(name, first)
    unit = span * np.where(hidden, 0.25, fall / samples.units)

    def point_at(position: Array, index: Array) -> Array:
        """Positions from 0 to 1 run from the data to the end of the axis."""
        distance = outward * unit[index] * position / (1 - position)
        return anchor[index] * np.exp(distance) if model.family.positive_times else anchor[index] + distance

    def excess_fall(position: Array, index: Array) -> Array:
        fit = mle.estimate(samples.take(index), model.fixing(**{name: point_at(position, index)}))
        fallen = np.fmin(peak.log_likelihood[index] - fit.log_likelihood, _FAR_BELOW)
        return np.sqrt(np.maximum(fallen, 0)) - np.sqrt(fall[index])

    best = np.where(peak.found, peak.values[name], peak.limit_values.get(name, anchor))
    best = np.where(
        hidden, 1 - 1 / (1 + (model.to_working(name, best) - model.to_working(name, anchor)) / unit), 0
    )
    everyone = np.arange(len(samples))
    bounded = np.flatnonzero(excess_fall(np.ones(len(samples)), everyone) > 0)
    behind = np.flatnonzero(hidden)
    inner, outer = np.zeros(len(samples)), np.ones(len(samples))
    if len(bounded) + len(behind):
        bracket = np.append(best[bounded], 0 * behind), np.append(outer[bounded], best[behind])
        tolerances = {"fatol": 1e-5, "xrtol": 1e-9}
        ends = find_root(excess_fall, bracket, args=(np.append(bounded, behind),), tolerances=tolerances)
        outer[bounded], inner[behind] = np.split(np.where(ends.success, ends.x, np.nan), [len(bounded)])
    if z[0] < 0:
        # A one-sided bound at a level under a half lies on the far side of the estimate.
        inner[behind], outer[behind] = outer[behind], inner[behind]
    return point_at(inner, everyone), point_at(outer, everyone), ~hidden
