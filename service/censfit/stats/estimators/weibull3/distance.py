"""The Cramér-von Mises criterion: squared differences between the fitted CDF and given probabilities."""

from dataclasses import dataclass, replace

import numpy as np

from censfit.stats.estimators.weibull3.criterion_search import (
    BEFORE_START,
    Criterion,
    Line,
    Sums,
    fit_criterion,
)
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array

_LOWEST, _HIGHEST = -300.0, 5.5
"""Beyond these z the CDF is 0 or 1, while the slope that leads back to the data has not yet underflowed."""
_STARTS = ((0.1, 0.9), (0.0, 0.5), (0.5, 1.0))
"""Lines start through these pairs of ranks, given as shares."""
_POOR_FIT = 0.06
"""A root mean square of the scaled residuals."""


@dataclass(frozen=True)
class Distance(Criterion):
    """−½ Σ ((F − probability)/unit)², over ascending failures."""

    probability: Array
    unit: float
    """The share of the units that failed, which keeps the criterion's size whatever the censoring."""
    thorough: bool = False
    """Whether to follow every start, and not only the first."""

    allows_first_failure = True

    def starts(self, y: Array, shape: Array | None) -> list[Line]:
        last, rows = y.shape[1] - 1, np.arange(len(y))
        first = (y == BEFORE_START).sum(1).clip(max=last)
        lines = []
        for shares in _STARTS if self.thorough else _STARTS[:1]:
            low, high = (np.maximum(round(share * last), first) for share in shares)
            tied = y[rows, low] == y[rows, high]
            pair = rows, np.array([np.where(tied, first, low), np.where(tied, last, high)])
            ends, z = y[pair], np.log(-np.log1p(-self.probability[pair]))
            through = (z[1] - z[0]) / (ends[1] - ends[0])
            slope = np.where(through > 0, through, 1) if shape is None else shape
            lines.append(Line(ends.mean(0), z.mean(0), np.where(np.isfinite(slope), slope, 1)))
        return lines

    def _residuals(self, z: Array) -> tuple[Array, Array, Array]:
        """F − probability, its derivative in z, and the cumulative hazard."""
        hazard = np.exp(np.clip(z, _LOWEST, _HIGHEST))
        return -np.expm1(-hazard) - self.probability, hazard * np.exp(-hazard), hazard

    def sums(self, intercept: Array, moved: Array, gap: Array) -> Sums:
        residual, density, hazard = self._residuals(intercept + moved)
        curve = density + residual * (1 - hazard)
        tilted = density * moved
        s = np.vecdot(residual, tilted)
        sums = (
            np.vecdot(residual, residual) / 2,
            np.vecdot(residual, density),
            s,
            np.vecdot(curve, density),
            np.vecdot(curve, tilted),
            np.vecdot(curve * moved, tilted) + s,
        )
        return Sums(*(total / -(self.unit**2) for total in sums))

    def change(self, z: Array, gap: Array, dz: Array, dgap: Array) -> Array:
        residual, density, _ = self._residuals(z)
        return np.vecdot(residual * density, dz) / -(self.unit**2)


def fit_distance(criterion: Distance, model: Model, origin: Array, span: Array) -> Estimates:
    """The criterion in `details` is the plain sum of squares.

    It is not convex: a law that follows one cluster and gives up on the rest is a rival minimum. Such a law
    fits poorly, so it can beat only another poor fit, and only those are searched again from more starts.
    """
    estimates = fit_criterion(criterion, model, origin, span)
    poor = np.flatnonzero(~(-2 * estimates.details["criterion"] < criterion.size * _POOR_FIT**2))
    if len(poor):
        again = replace(criterion.take(poor), thorough=True)
        estimates.put(poor, fit_criterion(again, model.take(poor), origin[poor], span[poor]), len(origin))
    estimates.details["criterion"] *= -2 * criterion.unit**2
    return estimates
