import numpy as np

from censfit.stats.laws.families.base import Family, Limit, Role, Values
from censfit.stats.laws.families.limit_laws import (
    DECAY,
    EXPONENTIAL_LIMIT,
    GROWTH,
    GROWTH_LIMIT,
    POWER,
    POWER_LIMIT,
)
from censfit.stats.laws.kernels.base import Jet
from censfit.stats.laws.kernels.hazard import ProportionalHazard
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.special import inverse_log_softplus, log_softplus


class _Gompertz(ProportionalHazard):
    start_shapes = (-300.0, -100.0, -30.0, -10.0, -4.0, -1.0, 2.0)

    def log_hazard(self, z: Array) -> Jet:
        time = np.exp(z)
        return Jet(z + time, 1 + time, time)

    def log_cumulative(self, z: Array) -> Array:
        return inverse_log_softplus(z)

    def inverse_cumulative(self, log_cumulative: Array) -> Array:
        return log_softplus(log_cumulative)


def _limits(fixed: Values) -> list[Limit]:
    if "shape" in fixed:
        return [Limit(POWER, POWER_LIMIT, {"exponent": 1.0})]
    growth = Limit(GROWTH, GROWTH_LIMIT, fixed, starts_at=0.0)
    return [growth] if fixed else [Limit(DECAY, EXPONENTIAL_LIMIT, starts_at=0.0), growth]


GOMPERTZ = Family(
    "gompertz",
    "S = exp(−shape·(exp(x/scale) − 1))",
    _Gompertz(),
    {"shape": Role.SHAPE, "scale": Role.SCALE},
    limits=_limits,
    near_limit_law=True,
)
