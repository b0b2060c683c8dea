"""The models on offer. A new one is a file here and a line below."""

from censfit.stats.laws.families.burr12 import BURR12
from censfit.stats.laws.families.exponential import EXPONENTIAL
from censfit.stats.laws.families.gamma import GAMMA
from censfit.stats.laws.families.gompertz import GOMPERTZ
from censfit.stats.laws.families.logistic import LOGISTIC
from censfit.stats.laws.families.loglogistic import LOGLOGISTIC
from censfit.stats.laws.families.lognormal import LOGNORMAL
from censfit.stats.laws.families.normal import NORMAL
from censfit.stats.laws.families.weibull import WEIBULL
from censfit.stats.laws.families.weibull3 import WEIBULL3

FAMILIES = {
    family.name: family
    for family in (
        WEIBULL,
        WEIBULL3,
        BURR12,
        EXPONENTIAL,
        LOGNORMAL,
        LOGLOGISTIC,
        GAMMA,
        GOMPERTZ,
        NORMAL,
        LOGISTIC,
    )
}
