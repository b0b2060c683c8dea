"""The log of a gamma variable with shape eᵏ."""

from collections.abc import Callable

import numpy as np
from scipy import special

from censfit.stats.laws.kernels.base import Jet, Kernel
from censfit.stats.numerics.arrays import Array

_UNDERFLOW = 1e-280
_LOG_UNDERFLOW = np.log(_UNDERFLOW)
_FRACTION_TERMS = 24


class LogGamma(Kernel):
    start_shapes = (-4.0, -2.0, 0.0, 2.0, 4.5, 7.0, 10.0, 14.0)
    cost = 8.0

    def density_jet(self, z: Array, k: Array) -> Jet:
        shape, time = np.exp(k), np.exp(z)
        dk = shape * (z - special.digamma(shape))
        value = shape * z - time - special.gammaln(shape)
        dkk = dk - shape**2 * special.zeta(2, shape)
        return Jet(value, shape - time, -time, dk, np.broadcast_to(shape, dk.shape), dkk)

    def log_sf(self, z: Array, k: Array) -> Array:
        return _log_tail(special.gammaincc, special.gammainc, _far_upper_tail, z, k)

    def log_cdf(self, z: Array, k: Array) -> Array:
        return _log_tail(special.gammainc, special.gammaincc, _far_lower_tail, z, k)

    def inverse_sf(self, log_sf: Array, k: Array) -> Array:
        log_sf, shape = np.broadcast_arrays(log_sf, np.exp(k))
        upper = log_sf < -0.693
        time = np.empty(log_sf.shape)
        time[upper] = special.gammainccinv(shape[upper], np.exp(log_sf[upper]))
        time[~upper] = special.gammaincinv(shape[~upper], -np.expm1(log_sf[~upper]))
        z = np.log(np.atleast_1d(time)).reshape(time.shape)
        if (far := (log_sf < _LOG_UNDERFLOW) & (log_sf > -np.inf)).any():
            goal, shape = log_sf[far], shape[far]
            z[far] = self._descend_to(goal, np.log(2 * (shape - goal)), np.log(shape), steps=20)
        return z

    def sf_jet(self, z: Array, k: Array) -> Jet:
        return self._with_shape(self.log_sf, -1, z, k)

    def cdf_jet(self, z: Array, k: Array) -> Jet:
        return self._with_shape(self.log_cdf, 1, z, k)

    def _with_shape(self, log_tail: Callable[[Array, Array], Array], sign: int, z: Array, k: Array) -> Jet:
        """The incomplete gamma function has no closed derivative in its shape, so use five points."""
        density = self.density_jet(z, k)
        jet = self._tail_jet(log_tail(z, k), density, sign)
        # The log of a tail near 1 changes as fast as the density itself.
        step = 0.01 / np.maximum(np.sqrt(1 + np.exp(k)), np.where(jet.value > -0.01, np.abs(density.dk), 0))
        far_down, down, up, far_up = (log_tail(z, k + i * step) - jet.value for i in (-2, -1, 1, 2))
        dk = (8 * (up - down) - (far_up - far_down)) / (12 * step)
        dkk = (16 * (up + down) - (far_up + far_down)) / (12 * step**2)
        return jet._replace(dk=dk, dzk=jet.dz * (density.dk - dk), dkk=dkk)

    def log_moment(self, power: Array, k: Array) -> Array:
        return np.log(special.poch(np.exp(k), power))


Tail = Callable[[Array, Array], Array]


def _log_tail(tail: Tail, other_tail: Tail, far_tail: Tail, z: Array, k: Array) -> Array:
    z, shape = np.broadcast_arrays(z, np.exp(k))
    time = np.exp(z)
    mass = tail(shape, time)
    log_mass = np.log(np.atleast_1d(mass)).reshape(z.shape)
    near_one = mass > 0.99
    log_mass[near_one] = np.log1p(-other_tail(shape[near_one], time[near_one]))
    far = (mass < _UNDERFLOW) & np.isfinite(z) & np.isfinite(time)
    if far.any():
        z, shape, time = z[far], shape[far], time[far]
        log_mass[far] = shape * z - time - special.gammaln(shape) + far_tail(shape, time)
    return log_mass


def _far_lower_tail(shape: Array, time: Array) -> Array:
    """ln(tail/density), by its continued fraction."""
    rest = np.zeros_like(time)
    for i in range(_FRACTION_TERMS, 0, -1):
        rest = -(shape + i - 1) * time / (shape + 2 * i - 1 + i * time / (shape + 2 * i + rest))
    return -np.log(shape + rest)


def _far_upper_tail(shape: Array, time: Array) -> Array:
    """ln(tail/density), by Legendre's continued fraction."""
    rest = np.zeros_like(time)
    for i in range(_FRACTION_TERMS, 0, -1):
        rest = i * (shape - i) / (time + 2 * i + 1 - shape + rest)
    return -np.log(time + 1 - shape + rest)
