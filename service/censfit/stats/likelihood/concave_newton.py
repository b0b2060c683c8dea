"""Newton's method with step halving, which cannot miss the maximum of a concave function that has one."""

import numpy as np

from censfit.stats.likelihood.concave import Concave
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.matrices import solve_definite
from censfit.stats.numerics.newton import Optimum

_MAX_ITERATIONS = 200
_SETTLED = 1e-14
"""Newton's decrement for each failure. The step is then 1e-7, and taking it squares the error."""
_THINNED_ROWS = 4000


def climb(likelihood: Concave, *, shifts: bool = True, stretches: bool = True) -> Optimum:
    """From no starting values. Unless it `stretches`, τ stays 1; it `shifts` if the first feature is 1.

    Whether a maximum exists is the caller's to decide.
    """
    axes = np.eye(likelihood.features.shape[1])
    within = None if stretches else (axes - np.diag(axes[-1]))[None]
    if (step := likelihood.weight.shape[1] // _THINNED_ROWS) > 2:
        few = likelihood.thinned(step)
        rough = newton(few, few.start(axes[-1:], shifts=shifts, stretches=stretches), within)
        if rough.converged.all() and (near := newton(likelihood, rough.theta, within)).converged.all():
            return near
    return newton(likelihood, likelihood.start(axes[-1:], shifts=shifts, stretches=stretches), within)


def newton_step(gradient: Array, hessian: Array, within: Array | None) -> Array:
    """`within` holds orthogonal projectors onto the directions in which each θ may move."""
    if within is None:
        return solve_definite(-hessian, gradient)
    # Held directions get a curvature like the others', which keeps the system well conditioned.
    held = (within - np.eye(within.shape[1])) * hessian[:, :1, :1]
    step = solve_definite(held - within @ hessian @ within, np.vecdot(within, gradient[:, None]))
    return np.vecdot(within, step[:, None])


def newton(likelihood: Concave, theta: Array, within: Array | None, enough: Array | None = None) -> Optimum:
    """`enough` ends a search once its decrement is less, for callers who need only the value."""
    size = len(theta)
    active, share, result = np.arange(size), np.ones(size), None
    settled = np.maximum(likelihood.size, share) * _SETTLED if enough is None else enough
    noise = 1e-9 * np.maximum(likelihood.size, share)
    value, gradient, hessian = likelihood(theta)
    for remaining in range(_MAX_ITERATIONS, -1, -1):
        step = newton_step(gradient, hessian, within)
        gain = np.vecdot(step, gradient)
        length = np.sqrt(np.vecdot(step, step) / (1 + np.vecdot(theta, theta)))
        going = gain > settled
        if not remaining or np.count_nonzero(going) < len(going):
            found = (np.abs(gain) <= settled) & np.isfinite(value)
            if enough is None:
                # On a nearly level stretch the gain is small long before the peak.
                going |= (length > 1e-6) & (gain > 1e-8 * settled)
                found &= length < 1e-5
            ends = Optimum(theta + step, value + gain / 2, hessian, found)
            if result is None:
                result = ends
            else:
                for whole, part in zip(result, ends, strict=True):
                    whole[active] = part
            if not (remaining and np.count_nonzero(going)):
                break
            likelihood = likelihood.take(going)
            within = within[going] if within is not None and len(within) > 1 else within
            active, theta, value, gradient, hessian, share, settled, noise, step, length = (
                array[going]
                for array in (active, theta, value, gradient, hessian, share, settled, noise, step, length)
            )
        share = np.minimum(share, 2 / length)
        trial = theta + step * share[:, None]
        new = likelihood(trial)
        # Near the peak the rise drowns in rounding, while the gradient still points the way.
        better = new[0] >= value - noise
        if np.count_nonzero(better) == len(better):
            theta, (value, gradient, hessian) = trial, new
            share[:] = 1
        else:
            for whole, part in zip((value, gradient, hessian), new, strict=True):
                whole[better] = part[better]
            theta, share = np.where(better[:, None], trial, theta), np.where(better, 1, share / 2)
    assert result is not None
    return result
