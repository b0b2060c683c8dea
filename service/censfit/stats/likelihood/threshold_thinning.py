"""A surface with a free location whose cost does not grow with the rows."""

from dataclasses import replace

import numpy as np

from censfit.stats.data.samples import Rows
from censfit.stats.likelihood.threshold_points import Points
from censfit.stats.likelihood.threshold_surface import ThresholdSurface
from censfit.stats.numerics.arrays import Array

WHOLE_ROWS = 300
"""A sample with more is thinned."""
_FINENESS = 12.0
"""A group holds about one part in this many of the rows between it and the first failure, or the last row."""
_STRATA = 4


def thinned(surface: ThresholdSurface, theta: Array | None = None) -> ThresholdSurface:
    """One sample's surface with neighbouring rows merged, and tilted to keep its gradient at `theta`.

    Merging changes the curvature by a small part, however many rows there are.
    """
    whole = surface.points
    thin = Points.of(*(_merged(rows.time[0], rows.end[0], rows.count[0]) for rows in whole.groups))
    if theta is None:
        return replace(surface, points=thin)
    full = surface.full(theta)
    tilt = whole(full)[1] - thin(full)[1]
    tilt[:, 2] *= np.exp(full[:, 2])
    return replace(surface, points=thin, tilt=tilt)


def _merged(lower: Array, upper: Array, count: Array) -> Rows:
    """Weighted means of groups that grow away from the first failure, at 0, and from the last row."""
    parts = []
    for side in (count > 0, count < 0):
        # Complex numbers sort by one part and then the other, far faster than rows do.
        ends, row = np.unique(upper[side] + 1j * lower[side], return_inverse=True)
        weight, rank = np.bincount(row, count[side]), np.arange(len(ends))
        from_first, from_last = rank - np.searchsorted(ends.real, 0), rank[::-1]
        place = np.sign(from_first) * _stretched(np.abs(from_first)) - _stretched(from_last)
        group = np.unique(np.floor(place), return_inverse=True)[1]
        if (ends.real != ends.imag).any():
            sizes, within = np.bincount(group), np.empty(len(ends), int)
            within[np.lexsort((ends.imag, group))] = rank - (sizes.cumsum() - sizes)[group]
            group = np.unique(group * _STRATA + within * _STRATA // sizes[group], return_inverse=True)[1]
        total = np.bincount(group, weight)
        means = [np.bincount(group, weight * end) / total for end in (ends.imag, ends.real)]
        parts.append(Rows(means[0][None], total[None], upper=means[1][None]))
    return Rows.join(parts)


def _stretched(rank: Array) -> Array:
    return 2 * _FINENESS * np.log1p(rank / _FINENESS)
