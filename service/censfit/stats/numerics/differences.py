"""First and second derivatives by central differences, along each axis and each diagonal."""

from functools import cache

import numpy as np

from censfit.stats.numerics.arrays import Array

_STEP = 1e-3


@cache
def stencil(size: int) -> Array:
    """Offsets to add to (problems, coordinates), along a new first axis. The first is 0."""
    axes, (i, j) = np.eye(size), np.triu_indices(size, 1)
    forward = np.vstack((axes, axes[i] + axes[j]))
    return _STEP * np.vstack((np.zeros(size), forward, -forward))[:, None]


@cache
def _to_hessian(size: int) -> Array:
    """From second differences on the stencil, to the flattened matrix."""
    (i, j), on_axes = np.triu_indices(size, 1), np.arange(size)
    weights, diagonals = np.zeros((size + len(i), size, size)), size + np.arange(len(i))
    weights[diagonals, i, j], weights[i, i, j], weights[j, i, j] = 1, -1, -1
    weights[on_axes, on_axes, on_axes] = 1
    return (weights + weights.mT).reshape(len(weights), -1) / (2 * _STEP**2)


def gradient_of(values: Array, size: int) -> Array:
    """From values on the stencil, with the coordinates last."""
    down = 1 + len(values) // 2
    rise = values[1 : 1 + size] - values[down : down + size]
    return rise.transpose(*range(1, rise.ndim), 0) / (2 * _STEP)


def hessian_of(values: Array, size: int) -> Array:
    """From values as (stencil, problems)."""
    offsets, half = values[1:] - values[0], len(values) // 2
    bend = offsets[:half] + offsets[half:]
    # Second differences at the level of the values' own rounding are no curvature.
    bend[np.abs(bend) < 2e-15 * np.abs(values[0])] = 0
    return (bend.T @ _to_hessian(size)).reshape(-1, size, size)
