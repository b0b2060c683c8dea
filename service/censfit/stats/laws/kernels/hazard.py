"""Kernels whose shape multiplies a baseline hazard: S = exp(−eᵏ·H(z))."""

from abc import abstractmethod

import numpy as np

from censfit.stats.laws.kernels.base import Jet, Kernel
from censfit.stats.laws.kernels.location_scale import SMALLEST_EXTREME_VALUE as OUTER
from censfit.stats.numerics.arrays import Array


class ProportionalHazard(Kernel):
    """u = k + ln H(z) has the smallest-extreme-value law, which gives the tails by the chain rule."""

    cost = 2.0

    @abstractmethod
    def log_hazard(self, z: Array) -> Jet:
        """ln H′(z)."""

    @abstractmethod
    def log_cumulative(self, z: Array) -> Array:
        """ln H(z)."""

    @abstractmethod
    def inverse_cumulative(self, log_cumulative: Array) -> Array: ...

    def density_jet(self, z: Array, k: Array) -> Jet:
        hazard = self.log_hazard(z)
        log_sf, rate = self.log_sf(z, k), np.exp(k + hazard.value)
        return Jet(
            k + hazard.value + log_sf,
            hazard.dz - rate,
            hazard.dzz - rate * hazard.dz,
            1 + log_sf,
            -rate,
            log_sf,
        )

    def log_sf(self, z: Array, k: Array) -> Array:
        return OUTER.log_sf(k + self.log_cumulative(z), k)

    def log_cdf(self, z: Array, k: Array) -> Array:
        return OUTER.log_cdf(k + self.log_cumulative(z), k)

    def inverse_sf(self, log_sf: Array, k: Array) -> Array:
        return self.inverse_cumulative(OUTER.inverse_sf(log_sf, k) - k)

    def inverse_cdf(self, log_cdf: Array, k: Array) -> Array:
        return self.inverse_cumulative(OUTER.inverse_cdf(log_cdf, k) - k)

    def sf_jet(self, z: Array, k: Array) -> Jet:
        log_cumulative = self.log_cumulative(z)
        return self._compose(OUTER.sf_jet(k + log_cumulative, k), log_cumulative, z)

    def cdf_jet(self, z: Array, k: Array) -> Jet:
        log_cumulative = self.log_cumulative(z)
        return self._compose(OUTER.cdf_jet(k + log_cumulative, k), log_cumulative, z)

    def _compose(self, outer: Jet, log_cumulative: Array, z: Array) -> Jet:
        hazard = self.log_hazard(z)
        du = np.exp(hazard.value - log_cumulative)
        dz, dzk = outer.dz * du, outer.dzz * du
        return Jet(outer.value, dz, dzk * du + dz * (hazard.dz - du), outer.dz, dzk, outer.dzz)
