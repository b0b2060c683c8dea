"""First and second derivatives by central differences, along each axis and each diagonal."""

from functools import cache

import numpy as np

from censfit.stats.numerics.arrays import Array

_STEP = 1e-3


@cache
def stencil(size: int) -> Array:
    """Offsets to add to (problems, coordinates), along a new first axis. The first is 0."""
    axes, (i, j) = np.eye(size), _pairs(size)
    forward = np.vstack((axes, axes[i] + axes[j]))
    return _STEP * np.vstack((np.zeros(size), forward, -forward))[:, None]


@cache
def _pairs(size: int) -> tuple[Array, Array]:
    return np.triu_indices(size, 1)


def differences(values: Array, size: int) -> tuple[Array, Array]:
    """From values on the stencil to the gradient and Hessian, with the coordinates last."""
    up, down = np.split(np.moveaxis(values[1:] - values[0], 0, -1), 2, -1)
    bend, (i, j) = up + down, _pairs(size)
    # Second differences at the level of the values' own rounding are no curvature.
    bend = np.where(np.abs(bend) < 2e-15 * np.abs(values[0, ..., None]), 0, bend / _STEP**2)
    hessian = bend[..., :size, None] * np.eye(size)
    hessian[..., i, j] = hessian[..., j, i] = (bend[..., size:] - bend[..., i] - bend[..., j]) / 2
    return (up - down)[..., :size] / (2 * _STEP), hessian
