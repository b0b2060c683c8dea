"""The range of functions over the region {θ: 2[ℓ(θ̂) − ℓ(θ)] ≤ z²}."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from censfit.stats.intervals.profile_walk import Problems, push, walk
from censfit.stats.likelihood.surfaces import Function, Peak, Surface
from censfit.stats.numerics.arrays import Array, chunks

_BOTH_WAYS = np.array([-1.0, 1.0])


def region_bounds(peak: Peak, functions: Sequence[Function], probabilities: Array) -> Array:
    """Shape (bounds, samples, columns). The first function's extremes are also starts for the others."""
    signs, root = np.where(probabilities < 0.5, -1.0, 1.0), abs(ndtri(probabilities[0]))
    region = _Region(peak.surface, peak.theta, root, peak.surface(peak.theta)[0] - root**2 / 2, peak.rows)
    extremes, ends = region.extremes(functions[0], _BOTH_WAYS)
    tips = np.concatenate((peak.theta[None], *ends.swapaxes(1, 2)))
    if peak.rivals is not None:
        tips = np.concatenate((tips, peak.rivals.swapaxes(0, 1)))
    columns = []
    for kind in functions:
        found = extremes[(signs > 0).astype(int)] if kind is functions[0] else region.extremes(kind, signs)[0]
        columns.append(signs[:, None, None] * region.reach_further(kind, signs, found, tips))
    return np.concatenate(columns, -1)


class _Region(NamedTuple):
    """For each sample, the parameters where the log-likelihood has fallen by less than root²/2."""

    surface: Surface
    peak: Array
    root: float
    floor: Array
    """The log-likelihood at the edge."""
    cost: float

    def extremes(self, kind: Function, signs: Array) -> tuple[Array, Array]:
        """The largest sign × quantity, as (signs, samples, arguments), and the coordinates there."""
        shape = len(signs), len(self.peak), len(kind.arguments)
        side, sample, column = np.indices(shape).reshape(3, -1)
        bounds, ends = np.empty(len(side)), self.peak[sample]
        for chunk, problems in self._problems(kind, signs[side], sample, column):
            bounds[chunk], ends[chunk] = walk(problems, ends[chunk], self.root)
        return bounds.reshape(shape), ends.reshape(*shape, self.peak.shape[1])

    def reach_further(self, kind: Function, signs: Array, bounds: Array, tips: Array) -> Array:
        """Multistart: over a region that is not convex, a function can have several local maxima.

        The tips are the peak, the points where each parameter is least and greatest, and any other peaks.
        """
        values = kind.working(self.surface.law(tips), kind.arguments)
        at_tips = signs[:, None, None, None] * np.broadcast_to(values, (*tips.shape[:2], len(kind.arguments)))
        at_tips = np.where(np.isnan(at_tips), -np.inf, at_tips)
        furthest = at_tips.max(1)
        side, sample, column = beaten = np.nonzero(furthest - bounds > 1e-3 * (bounds - at_tips[:, 0]))
        starts, again = tips[at_tips.argmax(1)[beaten], sample], furthest[beaten]
        for chunk, problems in self._problems(kind, signs[side], sample, column):
            floor = self.floor[sample[chunk]]
            again[chunk] = np.fmax(again[chunk], push(problems, starts[chunk], floor)[0])
        bounds[beaten] = again
        return bounds

    def _problems(
        self, kind: Function, sign: Array, sample: Array, column: Array
    ) -> Iterator[tuple[slice, Problems]]:
        for chunk in chunks(len(sample), self.cost):
            yield (
                chunk,
                Problems(self.surface.take(sample[chunk]), kind, kind.arguments[column[chunk]], sign[chunk]),
            )
