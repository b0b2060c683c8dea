"""The units whose failures are to be counted."""

from dataclasses import dataclass

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.forecasts.counts import cumulants
from censfit.stats.laws.law import Law
from censfit.stats.numerics.arrays import Array


@dataclass(frozen=True)
class Fleet:
    """Cohorts, each of one age. Failed units are not replaced."""

    age: Array
    count: Array
    born_at: float
    """Units younger than this are not yet in service."""
    warranty: float
    """Failures beyond this age are not counted."""

    @classmethod
    def of(cls, age: Array, count: Array, warranty: float, born_at: float = 0.0) -> "Fleet":
        covered = (count > 0) & (age < warranty)
        ages, position = np.unique(age[covered], return_inverse=True)
        return cls(ages, np.bincount(position, count[covered], len(ages)), born_at, warranty)

    @classmethod
    def surviving(cls, sample: Samples, warranty: float) -> "Fleet":
        return cls.of(sample.right.time[0], sample.right.count[0], warranty, -np.inf)

    def cumulants(self, law: Law, horizons: Array) -> Array:
        """Of the number failed by each horizon, as (laws, horizons, 3)."""
        start = np.maximum(self.age, self.born_at)
        size = np.broadcast_shapes(law.mu.shape, law.log_slope.shape, law.k.shape, (1, 1))[0]
        so_far, table = law.log_sf(start), np.empty((size, len(horizons), 3))
        for column, horizon in enumerate(horizons):
            end = np.clip(self.age + horizon, start, self.warranty)
            # A unit that the law cannot believe has survived fails at once.
            fall = np.where(so_far > -np.inf, law.log_sf(end) - so_far, -np.inf)
            table[:, column] = cumulants(self.count, np.where(end > start, -np.expm1(np.minimum(fall, 0)), 0))
        return table
