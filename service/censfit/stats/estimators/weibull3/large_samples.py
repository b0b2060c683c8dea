"""A short cut for samples with many rows, where scanning the location would take a hundred passes.

Peaks are sought among merged rows. If one stands out, Newton's method finishes on all the rows.
"""

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.threshold_peak import starts_exactly
from censfit.stats.likelihood.threshold_surface import ThresholdSurface
from censfit.stats.likelihood.threshold_thinning import thinned
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.newton import maximise

_MANY_ROWS = 500
_MANY_SIMPLE_ROWS = 3000
"""The scan is quick if each location needs only the Weibull equation."""
_STARTS = np.array([0.1, 0.7, 1.5, 3.0, 5.0, 8.0])
"""In u."""
_SMOOTH_SHAPES = (1.1, 100.0)
"""Corners can make peaks of their own below these, and the Gumbel limit is a rival above."""
_APART = 0.5
"""In u: searches that end further apart have found different peaks."""


def has_many_rows(samples: Samples, model: Model) -> Array:
    many = _MANY_SIMPLE_ROWS if samples.is_right_censored and not model.points else _MANY_ROWS
    return (samples.filled_rows > many) & ("scale" in model.free)


def clear_peak(sample: Samples, model: Model) -> dict[str, Array] | None:
    """The parameters of one sample, or None if only the scan can judge it."""
    whole = ThresholdSurface.of(sample, model, {"shape": np.ones(1), "scale": np.ones(1)})
    thin = thinned(whole)
    starts = np.column_stack(np.broadcast_arrays(np.log(sample.failures / sample.units / 2), 0, _STARTS))
    found = maximise(thin.take(np.zeros(len(starts), int)), starts[:, whole.varying], enough=1e-4)
    shape = 1 / thin.law(found.theta[:, None]).power.ravel()
    # A climb to an exact first failure is no peak.
    value = np.where(
        starts_exactly(sample) & (shape > 0) & (shape < 1) & (found.theta[:, -1] > 20), np.nan, found.value
    )
    best = np.nan_to_num(value, nan=-np.inf).argmax()
    rivals = np.abs(found.theta[:, -1] - found.theta[best, -1]) > _APART
    # Merging errs in proportion to the units.
    if not _is_smooth(shape[best]) or (rivals & (value > value[best] - 1 - 1e-4 * sample.failures)).any():
        return None
    peak = maximise(whole, found.theta[best, None])
    law = whole.law(peak.theta)
    if not (peak.converged[0] and _is_smooth(1 / law.power.item())):
        return None
    values = {"shape": 1 / law.power, "scale": law.reach / law.per_scale, "location": law.origin - law.gap}
    return {name: value[:, 0] for name, value in values.items()}


def _is_smooth(shape: float) -> bool:
    return _SMOOTH_SHAPES[0] < shape < _SMOOTH_SHAPES[1]
