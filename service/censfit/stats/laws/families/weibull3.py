from censfit.stats.laws.families.base import Family, Role
from censfit.stats.laws.families.weibull import WEIBULL

WEIBULL3 = Family(
    "weibull3",
    "S = exp(−((x − location)/scale)^shape)",
    WEIBULL.kernel,
    {**WEIBULL.parameters, "location": Role.LOCATION},
    methods=("mle", "kernel_cvm", "cvm", "mps", "rank_regression"),
    limits=WEIBULL.limits,
)
