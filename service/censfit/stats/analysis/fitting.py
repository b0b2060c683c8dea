"""The first steps: the estimates, and their covariance by formula."""

from typing import NamedTuple

import numpy as np

from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.estimators.mle import MaximumLikelihood
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.likelihood.log_likelihood import log_likelihood
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.matrices import is_known

_INVALID_INFORMATION = Remark(
    "information_not_valid",
    "The observed information is not a valid covariance for this fit. It is shown because it was asked for; "
    "covariance auto gives a valid one.",
)


class Covariances(NamedTuple):
    """On the working scale, with NaN for none."""

    formula: Array
    """By the estimator's own formula, where that is valid."""
    reported: Array
    method: Array
    warnings: dict[Remark, Array]


def fit(samples: Samples, procedure: Procedure) -> Estimates:
    """With the log-likelihood, whether or not the estimator needed it."""
    estimates = procedure.estimator.estimate(samples, procedure.model)
    if len(unknown := np.flatnonzero(np.isnan(estimates.log_likelihood))):
        for index, family, values in estimates.take(unknown).fitted(procedure.model.family):
            at = unknown[index]
            estimates.log_likelihood[at] = log_likelihood(samples.take(at), family, values)
    return estimates


def likelihood_peak(samples: Samples, procedure: Procedure, estimates: Estimates) -> Estimates:
    modified = procedure.estimator.follows_likelihood and procedure.estimator != procedure.mle
    if modified and procedure.interval != "none":
        return procedure.mle.estimate(samples, procedure.model)
    return estimates


def formula_covariances(samples: Samples, procedure: Procedure, estimates: Estimates) -> Covariances:
    estimator, choice = procedure.estimator, procedure.covariance
    formula, method = _own_formula(samples, procedure, estimates), np.empty(len(samples), object)
    reported, warnings = np.full(formula.shape, np.nan), {}
    if choice == "observed_information" and isinstance(estimator, MaximumLikelihood):
        reported[:] = estimator.observed_information(samples, procedure.model, estimates)
        warnings[_INVALID_INFORMATION] = estimates.found & ~is_known(formula)
    elif choice != "bootstrap":
        reported[:] = formula
    method[is_known(reported)] = estimator.covariance_name
    return Covariances(formula, reported, method, warnings)


def _own_formula(samples: Samples, procedure: Procedure, estimates: Estimates) -> Array:
    found, estimator, model = estimates.found, procedure.estimator, procedure.model
    wanted = procedure.covariance != "none" or procedure.interval != "none"
    if wanted and estimator.covariance_name and found.all():
        return estimator.covariance(samples, model, estimates)
    covariance = np.full((len(samples), len(model.free), len(model.free)), np.nan)
    if wanted and estimator.covariance_name and found.any():
        covariance[found] = estimator.covariance(samples.take(found), model, estimates.take(found))
    return covariance
