"""Multistart Newton searches of a likelihood: the starting values, and the best local maximum."""

from collections.abc import Callable

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.log_likelihood import INTERCEPT, LOG_SLOPE, SHAPE, Likelihood
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.newton import Optimum, maximise

Admits = Callable[[Array, Law], Array]
"""From positions of samples and a law for each, to whether that law may be the answer."""

_STRETCHES = (0.0, -3.0, -1.5, 1.5, 3.0)
"""Starts for the log slope, around the usual one."""
_FAR_BELOW = -6.0


def climb(likelihood: Likelihood, samples: Samples, admits: Admits | None) -> tuple[Optimum, Array]:
    """The highest peak found, and the highest value reached by any search, at a peak or not."""
    starts = _starts(likelihood, samples)
    if len(starts) == 1 or likelihood.base.family.kernel.multimodal or _is_pinned(likelihood):
        return _follow(likelihood, starts, admits)
    values = np.nan_to_num([likelihood(start)[0] for start in starts], nan=-np.inf)
    optimum, reached = _follow(likelihood, starts[values.argmax(0), np.arange(len(samples))][None], admits)
    # Under truncation the best start may lie on the plateau of a limit law, with the peak elsewhere.
    if likelihood.terms.conditioned and len(lost := np.flatnonzero(~optimum.converged)):
        own_admits = None if admits is None else lambda index, law: admits(lost[index], law)
        again, reached_again = _follow(likelihood.take(lost), starts[:, lost], own_admits)
        for whole, part in zip(optimum, again, strict=True):
            whole[lost] = part
        reached[lost] = np.maximum(reached[lost], reached_again)
    return optimum, reached


def other_heights(likelihood: Likelihood, samples: Samples, floor: Array, peak: Array) -> Array:
    """Where the search from each start ends, as (starts, samples, coordinates); the peak if under `floor`."""
    bumpy = likelihood.terms.conditioned or likelihood.base.family.kernel.multimodal
    if not bumpy or len(starts := _starts(likelihood, samples)) == 1:
        return np.empty((0, *peak.shape))
    coordinates = likelihood.coordinates
    if INTERCEPT in coordinates and LOG_SLOPE not in coordinates and np.any(likelihood.base.right < np.inf):
        # With a scale far beyond the right point, the shape may be free to go anywhere.
        plateau = starts[:1].copy()
        plateau[..., coordinates.index(INTERCEPT)] = _FAR_BELOW
        starts = np.concatenate((starts, plateau))
    index = np.tile(np.arange(len(samples)), len(starts))
    ends = maximise(likelihood.take(index), starts.reshape(len(index), -1), enough=1e-3, cautious=True)
    return np.where((ends.value > floor[index])[:, None], ends.theta, peak[index]).reshape(starts.shape)


def _is_pinned(likelihood: Likelihood) -> bool:
    """Whether a truncated law can only stretch about a fixed scale, which often gives two peaks."""
    stretches = LOG_SLOPE in likelihood.coordinates and INTERCEPT not in likelihood.coordinates
    return likelihood.terms.conditioned and stretches and not likelihood.base.family.needs


def _follow(likelihood: Likelihood, starts: Array, admits: Admits | None) -> tuple[Optimum, Array]:
    size, samples_at = starts.shape[1], np.arange(starts.shape[1])
    index = np.tile(samples_at, len(starts))
    repeated = likelihood.take(index) if len(starts) > 1 else likelihood
    every = maximise(repeated, starts.reshape(-1, starts.shape[2]), cautious=len(starts) > 1)
    if admits is not None:
        barred = ~admits(index, repeated.law(every.theta))
        every.value[barred], every.converged[barred] = -np.inf, False
    values = np.where(np.isnan(every.value), -np.inf, every.value).reshape(-1, size)
    best = np.where(every.converged.reshape(-1, size), values, -np.inf).argmax(0) * size + samples_at
    return Optimum(*(part[best] for part in every)), values.max(0)


def _starts(likelihood: Likelihood, samples: Samples) -> Array:
    """For each trial shape, put the typical failure at the kernel's matching quantile."""
    terms, base, coordinates = likelihood.terms, likelihood.base, likelihood.coordinates
    kernel, ones = base.family.kernel, np.ones(len(samples))
    shapes = [k * ones for k in kernel.start_shapes] if SHAPE in coordinates else [np.ravel(base.k) * ones]
    log_failed = np.log(samples.failures / samples.units / 2)
    starts = []
    for k in shapes:
        if base.family.needs:
            # Among very many survivors, a decay must start slow or its terms cancel to nothing.
            slow = np.minimum(1, 1e4 * np.exp(log_failed)) if base.family.needs == "left" else ones
            typical, width, highest = 0 * ones, slow, np.inf * ones
        else:
            typical = kernel.inverse_cdf(log_failed, k)
            width = (kernel.inverse_sf(-3 * ones, k) - kernel.inverse_cdf(-3 * ones, k)) / 4
            highest = kernel.inverse_sf(-20 * ones, k)
        if LOG_SLOPE not in coordinates:
            slope = np.exp(np.ravel(base.log_slope)) * terms.spread
        elif INTERCEPT in coordinates or base.family.mu_name is None:
            slope = width
        else:
            slope = width / (1 + np.abs(terms.failed_at))
        # No row may start so far up the tail that its term swamps the rest.
        intercept = np.minimum(typical, highest - slope * terms.latest)
        start = {INTERCEPT: intercept, LOG_SLOPE: np.log(slope), SHAPE: k}
        starts.append(np.column_stack([start[name] for name in coordinates]))
    if coordinates == [LOG_SLOPE] and _is_pinned(likelihood):
        return starts[0] + np.array(_STRETCHES)[:, None, None]
    return np.array(starts)
