"""A plain fit by the concave path: a regression on a column of ones."""

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.laws.families.base import Role
from censfit.stats.laws.kernels.location_scale import LogConcaveKernel
from censfit.stats.laws.law import Law, column
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.concave import Concave, climb, parts_of, span_width
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.likelihood.existence import reject_degenerate
from censfit.stats.numerics.arrays import Array

_ALONG_Y = np.array([[0.0, 1.0]])
_INTERCEPT_ONLY = np.diag([1.0, 0.0])[None]
_CLEAR_PEAK = 1e3
"""The most variance, on the standardised axis, at which the general search would surely agree."""


def applies(samples: Samples, model: Model) -> bool:
    family = model.family
    unconditioned = not (model.points or samples.is_conditioned or model.free_location)
    return isinstance(family.kernel, LogConcaveKernel) and unconditioned and family.mu_name in model.free


def fit(samples: Samples, model: Model) -> Estimates | None:
    """None if a sample is not degenerate and yet has no clear peak, which the general search must judge."""
    estimates = Estimates.of(model, len(samples))
    reject_degenerate(samples, model, estimates)
    if estimates.found.all():
        return estimates if _solve(samples, model, estimates) else None
    index = np.flatnonzero(estimates.found)
    if len(index):
        part = estimates.take(index)
        if not _solve(samples.take(index), model.take(index), part):
            return None
        estimates.put(index, part, len(samples))
    return estimates


def _solve(samples: Samples, model: Model, estimates: Estimates) -> bool:
    """Fills in `estimates`, if every sample has a clear peak."""
    family, stretches = model.family, len(model.free) == 2
    likelihood, centre, unit, constant = _standardised(samples, model)
    start = likelihood.start(_ALONG_Y, stretches=stretches)
    optimum = climb(likelihood, start, None if stretches else _INTERCEPT_ONLY)
    (intercept, tau), (aa, at, _, tt) = optimum.theta.T, -optimum.hessian.reshape(-1, 4).T

    # The covariance of μ = centre − σ·intercept and of ln τ.
    sigma = unit / tau
    of_mu, of_log_tau, between = 1 / aa, 0.0, 0.0
    if stretches:
        of_log_tau = 1 / ((tt - at * at / aa) * tau * tau)
        drift = intercept + tau * at / aa
        between = drift * of_log_tau
        of_mu = of_mu + drift * between
    variance = (of_mu + of_log_tau) * np.maximum(1, likelihood.size / 1000)
    if not (optimum.converged & (tau > 0) & (variance > 0) & (variance < _CLEAR_PEAK)).all():
        return False

    assert family.mu_name is not None
    at_mu, covariance = model.free.index(family.mu_name), estimates.covariance
    estimates.values[family.mu_name] = model.from_working(family.mu_name, centre - sigma * intercept)
    covariance[:, at_mu, at_mu] = of_mu * sigma * sigma
    if stretches:
        name = model.free[1 - at_mu]
        is_sigma = family.parameters[name] is Role.SIGMA
        estimates.values[name] = sigma if is_sigma else 1 / sigma
        covariance[:, 0, 1] = covariance[:, 1, 0] = between * (-sigma if is_sigma else sigma)
        covariance[:, 1 - at_mu, 1 - at_mu] = of_log_tau
    estimates.log_likelihood = optimum.value + constant
    estimates.reject_out_of_range(model)
    return True


def _standardised(samples: Samples, model: Model) -> tuple[Concave, Array, Array, Array]:
    """The likelihood of (y − centre)/unit, those two, and what the change of axis adds to it."""
    family, groups, interval = model.family, samples.groups, samples.interval
    assert isinstance(family.kernel, LogConcaveKernel)
    y = np.concatenate([rows.time for rows in groups], 1)
    weight = np.concatenate([rows.count for rows in groups], 1)
    width, exact = np.zeros(y.shape), samples.exact.width
    shift = column(model.fixed["location"]) if "location" in model.fixed else 0.0
    if interval.width:
        spans = span_width(family, interval.time - shift, interval.end - shift)
        width[:, -interval.width :] = np.where(interval.count > 0, spans, np.nan)
    if family.log_time:
        y -= shift
        # A unit that was last seen alive at the origin says nothing.
        right = slice(exact, exact + samples.right.width)
        weight[:, right] *= y[:, right] > 0
        y = np.log(y, out=y)
    filled = weight > 0
    y[~filled] = 0
    jacobian = np.vecdot(samples.exact.count, y[:, :exact]) if family.log_time else 0.0
    rows = filled.sum(1)
    centre = y.sum(1) / rows
    y -= centre[:, None]
    y *= filled
    if len(model.free) == 2:
        unit = np.abs(y).sum(1) / rows
    else:
        unit = np.exp(-np.ravel(Law.of(family, model.fixed).log_slope)) + 0 * centre
    features = np.ones((len(y), 2, y.shape[1]))
    np.divide(y, unit[:, None], out=features[:, 1])
    if interval.width:
        width /= unit[:, None]
        width[np.isnan(width)] = 1
    parts, total = parts_of([rows.width for rows in groups]), samples.exact.total
    likelihood = Concave(family.kernel, features, width, weight, parts, total, samples.failures)
    return likelihood, centre, unit, -jacobian - total * np.log(unit)
