"""Demonstration plans: what a test must be to show a reliability at a confidence.

A test is passed if at most `failures_allowed` units fail. It shows the reliability at a level if a product
that only just has it passes with probability at most 1 − level. The failures are binomial.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincc, betainccinv, betaincinv

from censfit.stats.numerics.arrays import Array

_ROUNDING = 1e-12
"""A plan that meets the level exactly must not gain a unit from the last digit."""


@dataclass(frozen=True)
class Demonstration:
    """An exposure is a unit's cumulative hazard in the test over that in service: (test_time/time)^shape."""

    reliability: float
    level: float
    failures_allowed: int

    def chance_of_passing(self, units: int, exposure: float, reliability: Array | float) -> Array:
        failing = -np.expm1(exposure * np.log(reliability))
        return betaincc(self.failures_allowed + 1, units - self.failures_allowed, failing)

    def units_needed(self, exposure: float, most: int) -> int | None:
        """The fewest that will do; None if that is more than `most`."""
        risk = (1 - self.level) * (1 + _ROUNDING)
        sizes = range(self.failures_allowed + 1, most + 1)

        def suffices(units: int) -> bool:
            return bool(self.chance_of_passing(units, exposure, self.reliability) <= risk)

        position = bisect_left(sizes, True, key=suffices)
        return sizes[position] if position < len(sizes) else None

    def exposure_needed(self, units: int) -> float:
        failed, surviving = self.failures_allowed + 1, units - self.failures_allowed
        # Whichever of the two chances is smaller keeps its digits.
        failing = betaincinv(failed, surviving, self.level)
        log_surviving = (
            np.log1p(-failing) if failing < 0.5 else np.log(betainccinv(surviving, failed, self.level))
        )
        return float(log_surviving / np.log(self.reliability))
