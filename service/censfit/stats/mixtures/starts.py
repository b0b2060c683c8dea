"""Starting values. Each gives one population a window of the ranked failures, and the other the rest."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from censfit.stats.laws.kernels.base import Kernel
from censfit.stats.likelihood.terms import Terms
from censfit.stats.numerics.arrays import Array

_NONE = np.zeros(())
_TIED_SPREAD = 0.05


class Window(NamedTuple):
    """From and to, as shares of the failures."""

    low: float
    high: float
    overlaid: bool = False
    """The other population starts on all the failures, and not only on those outside."""


QUICK = (
    *(Window(0, cut) for cut in (0.1, 0.35, 0.65)),
    Window(0.85, 1),
    Window(0.1, 0.5, overlaid=True),
    Window(0.5, 0.95, overlaid=True),
)
_CUTS = (0, 0.1, 0.25, 0.4, 0.6, 0.75, 0.9, 1)
THOROUGH = (
    *QUICK,
    *(Window(0, cut) for cut in (0.001, 0.01, 0.03, 0.2, 0.5, 0.8, 0.9, 0.97)),
    *(Window(cut, 1) for cut in (0.1, 0.3, 0.5, 0.7, 0.95, 0.99, 0.999)),
    *(Window(*ends, overlaid=True) for ends in combinations(_CUTS, 2) if ends != (0, 1)),
)
DEFECTIVE = (0.99, 0.5, 0.1)
"""The share of the defective units that have failed so far."""


class Starts:
    """Each method gives coordinates and centres, as (starts, samples, …)."""

    def __init__(self, terms: Terms, kernel: Kernel, failed_share: Array) -> None:
        exact, left, interval = terms.exact, terms.left, terms.interval
        y = np.hstack((exact.time, left.time - 0.5, (interval.time + interval.end) / 2))
        blur = np.hstack((0 * exact.time, 0 * left.time + 0.25, (interval.end - interval.time) ** 2 / 12))
        count, order = np.hstack((exact.count, left.count, interval.count)), np.argsort(y, 1)
        self.y, self.blur, count = (np.take_along_axis(part, order, 1) for part in (y, blur, count))
        self.ranks = np.cumulative_sum(count, axis=1, include_initial=True) / count.sum(1, keepdims=True)
        self.latest, self.kernel, self.failed_share = terms.latest, kernel, failed_share

    def defective(self) -> tuple[Array, Array]:
        starts, centres = [], []
        for progress in DEFECTIVE:
            odds = self.failed_share / (1 - self.failed_share) / progress
            failed = self.failed_share * (1 + 1 / odds)
            intercept, log_slope, centre = self._population(self._within(0, 1), failed, covering=False)
            starts.append(np.column_stack((np.log(odds), intercept, log_slope)))
            centres.append(centre[:, None])
        return np.array(starts), np.array(centres)

    def two(self, windows: tuple[Window, ...]) -> tuple[Array, Array]:
        starts, centres, everyone = [], [], self._within(0, 1)
        for low, high, overlaid in windows:
            own = self._within(low, high)
            fraction = (high - low) * self.failed_share * (0.7 if overlaid else 1)
            rest = (self.failed_share - fraction) / (1 - fraction)
            first = self._population(own, np.ones(1), covering=False)
            second = self._population(everyone if overlaid else everyone - own, rest, covering=True)
            starts.append(np.column_stack((np.log(fraction / (1 - fraction)), *first[:2], *second[:2])))
            centres.append(np.column_stack((first[2], second[2])))
        return np.array(starts), np.array(centres)

    def _within(self, low: float, high: float) -> Array:
        return np.diff(np.clip(self.ranks, low, high))

    def _population(self, weight: Array, failed: Array, *, covering: bool) -> tuple[Array, Array, Array]:
        """Intercept, log slope and centre, by matching these failures to the first `failed` of a law."""
        weight = weight / weight.sum(1, keepdims=True)
        centre = np.vecdot(weight, self.y)
        spread = np.sqrt(np.vecdot(weight, (self.y - centre[:, None]) ** 2 + self.blur))
        low, middle, high = self.kernel.inverse_cdf(np.log(np.outer([0.16, 0.45, 0.84], failed)), _NONE)
        slope = (high - low) / 2 / np.where(spread > 1e-9, spread, _TIED_SPREAD)
        if covering:
            # The population that holds the survivors must be able to reach them.
            room = self.kernel.inverse_sf(np.array(-5.0), _NONE) - middle
            slope = np.where(failed < 1, np.minimum(slope, room / np.abs(self.latest - centre)), slope)
        return middle + 0 * centre, np.log(slope), centre
