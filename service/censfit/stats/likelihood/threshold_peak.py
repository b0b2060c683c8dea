"""A peak with a free location from which a profile can be measured, whatever the shape.

Grouped data have a regular likelihood as it stands. An exact first failure makes it unbounded, which ends
when that failure counts by the spacing below it instead of its density (Cheng and Iles 1987).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from censfit.stats.data.samples import Rows, Samples
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.surfaces import Peak
from censfit.stats.likelihood.threshold_surface import ThresholdSurface
from censfit.stats.likelihood.threshold_thinning import WHOLE_ROWS, thinned
from censfit.stats.numerics.arrays import Array, quietly
from censfit.stats.numerics.newton import maximise


def starts_exactly(samples: Samples) -> Array:
    """Where the first failure has an exact time, whose density can grow without bound."""
    return np.asarray(samples.exact.earliest == samples.core[0])


@quietly
def threshold_peaks(
    samples: Samples, model: Model, values: dict[str, Array], spacing: Array
) -> Iterator[tuple[Array, Peak]]:
    """Positions of samples, with their peak.

    `values` are a fit's, and hold unknown truncation points where they are. `spacing` is the part of one
    unit that counts by the first spacing.
    """
    known = model.fixing(**{point: values[point] for point in model.unknown_points})
    large = samples.filled_rows > WHOLE_ROWS
    for index in (np.flatnonzero(~large), *np.flatnonzero(large)[:, None]):
        if len(index):
            part, own = samples.take(index), {name: value[index] for name, value in values.items()}
            part = _with_first_spacing(part, spacing[index])
            surface = ThresholdSurface.of(part, known.take(index), own)
            starts = _starts(surface, own)
            if large[index[0]]:
                surface = thinned(surface, starts[0])
            yield index, _climb(surface, starts)


def _with_first_spacing(samples: Samples, spacing: Array) -> Samples:
    exact = samples.exact
    tied = exact.count * (exact.time == samples.core[0][:, None])
    moved = np.nan_to_num(tied / tied.sum(1, keepdims=True)) * spacing[:, None]
    others = [samples.left] if samples.left.width else []
    left = Rows.join([replace(exact, count=moved), *others]).packed()
    return replace(samples, exact=replace(exact, count=exact.count - moved), left=left)


def _starts(surface: ThresholdSurface, values: dict[str, Array]) -> Array:
    """As (starts, samples, coordinates): the fit, and a law that starts just below the first failure."""
    shape, scale, location = (values[name] for name in ("shape", "scale", "location"))
    near = surface.reach / (1 + surface.size)
    # A fit may start on the first failure, where the spacing has no probability.
    location = np.where(location < surface.first, location, surface.first - near)
    steep = surface.model.fixed.get("shape", 1.0), surface.model.fixed.get("scale", surface.reach)
    return np.array([surface.theta(shape, scale, location), surface.theta(*steep, surface.first - near)])


def _climb(surface: ThresholdSurface, starts: Array) -> Peak:
    """Truncation can give the surface a peak on each side of its point. The lower one is a rival."""
    size = starts.shape[1]
    optimum = maximise(surface.take(np.tile(np.arange(size), len(starts))), np.concatenate(starts))
    theta, value = optimum.theta.reshape(starts.shape), optimum.value.reshape(len(starts), size)
    best = np.nan_to_num(value, nan=-np.inf).argmax(0)
    return Peak(surface, theta[best, np.arange(size)], surface.points.s.shape[1], theta.swapaxes(0, 1))
