"""The highest peak of a mixture's likelihood that is not a spike, for each sample of a batch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from censfit.stats.data.compression import merged_spans
from censfit.stats.data.samples import Samples
from censfit.stats.laws.families.base import Family
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.terms import Terms
from censfit.stats.mixtures.starts import Starts, Window
from censfit.stats.mixtures.surface import MixtureSurface
from censfit.stats.numerics.arrays import Array, chunks
from censfit.stats.numerics.newton import maximise

_SPIKE_SHARE = 0.95
_FIRST_STEPS, _LATER_STEPS = 40, 160
_MANY_TERMS = 2000
_FOLLOWED = 0.1
"""About the share of the steps that are still taken on all the rows of a scouted sample."""
_MISLEADING, _OUT_OF_THE_RUNNING = 1.0, 20.0
"""Differences of log-likelihood. Past `_USUAL_TERMS` they grow, as the error of merging does."""
_USUAL_TERMS = 10_000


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
    value, reached = np.full((2, *theta.shape[:2]), -np.inf)
    peaks, wanted = Peaks(surface, theta, centres, value, reached), np.ones(value.shape, bool)
    if len(samples) == 1 and terms.width > _MANY_TERMS:
        wanted = _scout(peaks)
    _climb(peaks, wanted)
    return peaks


def searched_rows(sample: Samples) -> float:
    return min(sample.width, _MANY_TERMS + _FOLLOWED * (sample.width - _MANY_TERMS))


def _scout(peaks: Peaks) -> Array:
    """Moves the starts to the peaks of merged rows, and says which to follow on all the rows."""
    terms = peaks.surface.terms.compressed()
    few = replace(peaks.surface, terms=replace(terms, interval=merged_spans(terms.interval)))
    rough = Peaks(few, peaks.theta.copy(), peaks.centres, peaks.value.copy(), peaks.reached.copy())
    everywhere = np.ones(peaks.value.shape, bool)
    _climb(rough, everywhere)
    _advance(peaks._replace(theta=rough.theta), everywhere, 0)
    # A population may have settled on a merged row, which stands for several times.
    excess = np.nan_to_num(rough.reached - peaks.reached)
    unit = max(1, peaks.surface.terms.width / _USUAL_TERMS)
    misled = excess > np.median(excess) + _MISLEADING * unit
    peaks.theta[~misled] = rough.theta[~misled]
    found = np.where((rough.value > -np.inf) & ~misled, peaks.reached, -np.inf)
    distinct = np.zeros(found.shape, bool)
    distinct[np.unique(rough.value.round(5), return_index=True)[1]] = True
    return misled | (distinct & (found > found.max() - _OUT_OF_THE_RUNNING * unit))


def _climb(peaks: Peaks, wanted: Array) -> None:
    """Many searches end up crawling along one ridge, so only the highest few go on for long."""
    unfinished = _advance(peaks, wanted, _FIRST_STEPS)
    rank = np.argsort(np.argsort(np.where(unfinished, -peaks.reached, np.inf), 0, kind="stable"), 0)
    _advance(peaks, unfinished & (rank <= wanted.sum(0) // 12), _LATER_STEPS)


def _advance(peaks: Peaks, wanted: Array, steps: int) -> Array:
    """In place. Returns the searches that are neither at a peak nor at a spike."""
    unfinished, (start, sample) = np.zeros(wanted.shape, bool), np.nonzero(wanted)
    for chunk in chunks(len(start), peaks.surface.terms.width):
        at = start[chunk], sample[chunk]
        own = replace(peaks.surface.take(sample[chunk]), centres=peaks.centres[at])
        optimum = maximise(own, peaks.theta[at], cautious=True, steps=steps)
        allowed = np.full(len(optimum.value), steps > 0)
        if steps and own.centres.shape[1] == 2:
            allowed = ~is_spike(*own.failures(optimum.theta))
        peaks.theta[at], peaks.reached[at] = optimum.theta, optimum.value
        peaks.value[at] = np.where(optimum.converged & allowed, optimum.value, -np.inf)
        unfinished[at] = allowed & ~optimum.converged
    return unfinished


def is_spike(lower: Array, upper: Array, units: Array) -> Array:
    """Whether a population has nearly all its failures on two distinct times, or in two intervals."""
    order = np.lexsort((upper, lower))
    lower, upper = np.take_along_axis(lower, order, 1), np.take_along_axis(upper, order, 1)
    last = np.ones(lower.shape, bool)
    last[:, :-1] = (lower[:, 1:] != lower[:, :-1]) | (upper[:, 1:] != upper[:, :-1])
    so_far = np.take_along_axis(units, order[None], 2).cumsum(2)
    by_time = np.diff(np.maximum.accumulate(np.where(last, so_far, 0), 2), prepend=0)
    return ~np.asarray((np.sort(by_time)[..., -2:].sum(2) < _SPIKE_SHARE * so_far[..., -1]).all(0))
