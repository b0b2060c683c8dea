"""The three kernels without a shape of their own."""

import numpy as np
from scipy import special

from censfit.stats.laws.kernels.base import Jet, Kernel, SymmetricKernel
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.special import NEGLIGIBLE, log1mexp, softplus


class SmallestExtremeValue(Kernel):
    """S = exp(−eᶻ): z is the log of the cumulative hazard."""

    def density_jet(self, z: Array, k: Array) -> Jet:
        hazard = np.exp(z)
        return Jet(z - hazard, 1 - hazard, -hazard)

    def log_sf(self, z: Array, k: Array) -> Array:
        return -np.exp(z)

    def log_cdf(self, z: Array, k: Array) -> Array:
        return np.where(z < NEGLIGIBLE, z, log1mexp(-np.exp(z)))

    def inverse_sf(self, log_sf: Array, k: Array) -> Array:
        return np.log(-log_sf)

    def inverse_cdf(self, log_cdf: Array, k: Array) -> Array:
        return np.where(log_cdf < NEGLIGIBLE, log_cdf, np.log(-log1mexp(log_cdf)))

    def sf_jet(self, z: Array, k: Array) -> Jet:
        log_sf = -np.exp(z)
        return Jet(log_sf, log_sf, log_sf)

    def cdf_jet(self, z: Array, k: Array) -> Jet:
        hazard = np.exp(np.clip(z, -700, 700))
        dz = hazard / np.expm1(hazard)
        return Jet(self.log_cdf(z, k), dz, dz * (1 - hazard - dz))

    def log_moment(self, power: Array, k: Array) -> Array:
        return special.gammaln(1 + power)


class Normal(SymmetricKernel):
    cost = 1.5

    def density_jet(self, z: Array, k: Array) -> Jet:
        return Jet(-0.5 * (z * z + np.log(2 * np.pi)), -z, np.full_like(z, -1))

    def log_sf(self, z: Array, k: Array) -> Array:
        return special.log_ndtr(-z)

    def inverse_sf(self, log_sf: Array, k: Array) -> Array:
        return -special.ndtri_exp(log_sf)

    def log_moment(self, power: Array, k: Array) -> Array:
        return power**2 / 2


class Logistic(SymmetricKernel):
    def density_jet(self, z: Array, k: Array) -> Jet:
        odds = np.exp(-np.abs(z))
        return Jet(-np.abs(z) - 2 * np.log1p(odds), -np.tanh(z / 2), -2 * odds / (1 + odds) ** 2)

    def log_sf(self, z: Array, k: Array) -> Array:
        return -softplus(z)

    def inverse_sf(self, log_sf: Array, k: Array) -> Array:
        return log1mexp(log_sf) - log_sf

    def log_moment(self, power: Array, k: Array) -> Array:
        return -np.log(np.sinc(power))

    def tail_index(self, k: Array) -> float:
        return 1.0


SMALLEST_EXTREME_VALUE = SmallestExtremeValue()
NORMAL = Normal()
LOGISTIC = Logistic()
