"""Fits whose maximum is known to be unique, and so need no starts or limit laws."""

from censfit.stats.data.samples import Samples
from censfit.stats.laws.model import Model
from censfit.stats.likelihood import weibull_equation
from censfit.stats.likelihood.estimates import Estimates


def cost(samples: Samples, model: Model) -> float | None:
    """Per row; None where no fast path applies."""
    return 1.0 if weibull_equation.applies(samples, model) else None


def fit(samples: Samples, model: Model) -> Estimates | None:
    return weibull_equation.fit(samples, model) if weibull_equation.applies(samples, model) else None
