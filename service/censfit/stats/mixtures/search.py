"""The highest peak of a mixture's likelihood that is not a spike, for each sample of a batch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.laws.families.base import Family
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.terms import Terms
from censfit.stats.mixtures.starts import Starts, Window
from censfit.stats.mixtures.surface import MixtureSurface
from censfit.stats.numerics.arrays import Array, chunks
from censfit.stats.numerics.newton import maximise

_SPIKE_SHARE = 0.95


class Peaks(NamedTuple):
    """Where each start's search ended, as (starts, samples, …)."""

    surface: MixtureSurface
    theta: Array
    centres: Array
    value: Array
    """−∞ where that was at no peak, or at a spike."""
    reached: Array
    """The log-likelihood there, whatever it was."""

    def best(self) -> tuple[MixtureSurface, Array]:
        at = self.value.argmax(0), np.arange(self.value.shape[1])
        return replace(self.surface, centres=self.centres[at]), self.theta[at]


def search(samples: Samples, family: Family, windows: tuple[Window, ...] | None) -> Peaks:
    """Two populations from these windows or, without any, a defective one."""
    base = Law.of(family, {})
    terms = Terms.of(samples, base, centre_at_mu=False)
    starts = Starts(terms, family.kernel, samples.failures / samples.units)
    theta, centres = starts.defective() if windows is None else starts.two(windows)
    surface = MixtureSurface(terms, base, centres[0], samples.failures)
    value, reached = np.empty((2, *theta.shape[:2]))
    start, sample = np.indices(value.shape).reshape(2, -1)
    for chunk in chunks(len(start), samples.width):
        at = start[chunk], sample[chunk]
        own = replace(surface.take(sample[chunk]), centres=centres[at])
        optimum = maximise(own, theta[at], cautious=True)
        genuine = optimum.converged
        if windows is not None:
            genuine = genuine & ~is_spike(*own.failures(optimum.theta))
        theta[at], reached[at] = optimum.theta, optimum.value
        value[at] = np.where(genuine, optimum.value, -np.inf)
    return Peaks(surface, theta, centres, value, reached)


def is_spike(lower: Array, upper: Array, units: Array) -> Array:
    """Whether a population has nearly all its failures on two distinct times, or in two intervals."""
    order = np.lexsort((upper, lower))
    lower, upper = np.take_along_axis(lower, order, 1), np.take_along_axis(upper, order, 1)
    last = np.ones(lower.shape, bool)
    last[:, :-1] = (lower[:, 1:] != lower[:, :-1]) | (upper[:, 1:] != upper[:, :-1])
    so_far = np.take_along_axis(units, order[None], 2).cumsum(2)
    by_time = np.diff(np.maximum.accumulate(np.where(last, so_far, 0), 2), prepend=0)
    return ~np.asarray((np.sort(by_time)[..., -2:].sum(2) < _SPIKE_SHARE * so_far[..., -1]).all(0))
