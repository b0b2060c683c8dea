"""The law that a three-parameter Weibull tends to as its location goes to −∞."""

from censfit.stats.laws.families.base import Family, Limit, Role
from censfit.stats.laws.families.limit_laws import DECAY, EXPONENTIAL_LIMIT, GROWTH, GROWTH_LIMIT
from censfit.stats.laws.kernels.location_scale import SMALLEST_EXTREME_VALUE

GUMBEL = Family(
    "gumbel",
    "S = exp(−exp((x − mu)/sigma))",
    SMALLEST_EXTREME_VALUE,
    {"mu": Role.MU, "sigma": Role.SIGMA},
    log_time=False,
    limits=lambda fixed: [Limit(DECAY, EXPONENTIAL_LIMIT), Limit(GROWTH, GROWTH_LIMIT)],
)
