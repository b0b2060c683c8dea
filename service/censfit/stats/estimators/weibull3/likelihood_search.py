"""Maximum likelihood with a free location: the highest local maximum, as there is often no global one."""

from dataclasses import dataclass, replace

import numpy as np

from censfit.stats.data.samples import Rows, Samples
from censfit.stats.estimators.weibull3 import verdicts
from censfit.stats.estimators.weibull3.grid_refinement import Refinement
from censfit.stats.estimators.weibull3.grid_scan import NEAREST, distance, highest_peak, scan_span
from censfit.stats.estimators.weibull3.large_samples import clear_peak, has_many_rows
from censfit.stats.laws.families.gumbel import GUMBEL
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.likelihood.log_likelihood import Likelihood
from censfit.stats.likelihood.maximum import NO_MAXIMUM, fit_known, search_noise
from censfit.stats.likelihood.threshold_peak import starts_exactly
from censfit.stats.numerics.arrays import Array, Batch
from censfit.stats.numerics.matrices import invert_positive

_STEP = 1e-3
"""Relative, in u."""
_LEVEL = 1e-9
"""A smaller slope or difference of log-likelihoods is rounding."""


def fit_location(samples: Samples, model: Model) -> Estimates:
    """Every truncation point must be fixed in `model`."""
    estimates = verdicts.screened(samples, model)
    waiting = estimates.found.copy()
    for one in np.flatnonzero(waiting & has_many_rows(samples, model))[:, None]:
        sample, own = samples.take(one), model.take(one)
        if (values := clear_peak(sample, own)) is not None:
            fitted = Estimates.of(own, 1, values)
            fitted.log_likelihood, fitted.covariance = _at_peak(sample, own, fitted.values)
            estimates.put(one, fitted, len(samples))
            waiting[one] = False
    if len(index := np.flatnonzero(waiting)):
        estimates.put(index, _search(samples.take(index), model.take(index)), len(samples))
    irregular = estimates.found & ~verdicts.is_regular(estimates)
    estimates.warn(irregular & (samples.exact.total > 0), verdicts.NONREGULAR_SHAPE)
    return estimates


def inverse_information(samples: Samples, model: Model, values: dict[str, Array]) -> Array:
    """Of the free parameters with the location last, at a maximum."""
    return _at_peak(samples, model, values)[1]


def _at_peak(samples: Samples, model: Model, values: dict[str, Array]) -> tuple[Array, Array]:
    likelihood = Likelihood.of(samples, model.fixing(location=values["location"]), with_location=True)
    theta = likelihood.theta(Law.of(model.family, values))
    value, _, hessian = likelihood(theta)
    return value, likelihood.covariance(theta, hessian)


@dataclass(frozen=True)
class LikelihoodProfile(Batch):
    """Times count from the first failure, so that a location just below it loses no digits."""

    samples: Samples
    model: Model
    first: Array
    span: Array

    @classmethod
    def of(cls, samples: Samples, model: Model) -> "LikelihoodProfile":
        failed = samples.exact, samples.left, samples.interval
        first = np.min([rows.earliest for rows in failed], 0)
        last = np.max([Rows(rows.end, rows.count).latest for rows in failed], 0)

        def shifted(rows: Rows) -> Rows:
            ends = (
                None if end is None else end - first[:, None] for end in (rows.entry, rows.upper, rows.cutoff)
            )
            return Rows(rows.time - first[:, None], rows.count, *ends)

        return cls(
            Samples(samples.scheme, *map(shifted, samples.groups)),
            model.fixing(**{point: model.fixed[point] - first for point in model.points}),
            first,
            scan_span(first, last, model),
        )

    def model_at(self, u: Array) -> Model:
        return self.model.fixing(location=-self.span * distance(u))

    def fit(self, u: Array) -> Estimates:
        return fit_known(self.samples, self.model_at(u))

    def __call__(self, index: Array, u: Array) -> tuple[Array, Array, Array]:
        part = self.take(index)
        fitted = part.fit(u)
        slope = part._slope(u, fitted)
        # A limit law has no derivatives in the location.
        limited = np.flatnonzero(~fitted.found & (fitted.limit != None))  # noqa: E711
        if len(limited):
            at, rest = u[limited], part.take(limited)
            up, down = (rest.fit(at * (1 + step)).log_likelihood for step in (_STEP, -_STEP))
            slope[limited] = (up - down) / (2 * _STEP * at)
        return (
            np.where(part._is_ripple(fitted), -np.inf, fitted.log_likelihood),
            slope,
            fitted.values["shape"],
        )

    def _slope(self, u: Array, fitted: Estimates) -> Array:
        likelihood = Likelihood.of(self.samples, self.model_at(u), with_location=True)
        _, gradient, hessian = likelihood(likelihood.theta(Law.of(self.model.family, fitted.values)))
        # Far from the data, the rounding of the other parameters would swamp the slope without this step.
        step = np.vecdot(invert_positive(-hessian[:, :-1, :-1]), gradient[:, None, :-1])
        slope = gradient[:, -1] + np.vecdot(hessian[:, -1, :-1], step)
        return slope * (self.span / np.exp(likelihood.terms.centre)) * distance(u) * (1 + distance(u))

    def _is_ripple(self, fitted: Estimates) -> Array | bool:
        """With a shape under 1, each entry time puts a tiny peak on the climb to the first failure."""
        if not self.samples.has_entry:
            return False
        location = fitted.values["location"]
        entered_before = np.zeros(len(location), bool)
        for rows in self.samples.groups:
            entry = -np.inf if rows.entry is None else rows.entry
            entered_before |= ((entry < location[:, None]) & (rows.count > 0)).any(1)
        entered_before &= self.model.fixed.get(LEFT, -np.inf) < location
        return starts_exactly(self.samples) & entered_before & (fitted.values["shape"] < 1)


def _search(samples: Samples, model: Model) -> Estimates:
    size, profile = len(samples), LikelihoodProfile.of(samples, model)
    refinement = Refinement.of(samples, model, profile.first, profile.span)
    peak = highest_peak(profile, size, samples.width, model, refinement)
    u, climbs = np.where(np.isnan(peak.u), NEAREST, peak.u), np.isnan(peak.u)
    on_first, exact_first = np.zeros(size, bool), starts_exactly(samples)
    if np.all(model.fixed.get("shape") == 1):
        # The exponential density is finite at its start, so the first failure itself can be the maximum.
        nearest = profile.fit(np.full(size, NEAREST)).log_likelihood
        on_first = exact_first & (nearest >= peak.value - _LEVEL * samples.failures)
        u, climbs = np.where(on_first, NEAREST, u), climbs & ~on_first
    runs_off = peak.runs_off & ~on_first

    fitted = profile.fit(u)
    estimates = replace(fitted, covariance=inverse_information(profile.samples, profile.model, fitted.values))
    for values in (estimates.values, estimates.limit_values):
        for name in values.keys() & {"location", LEFT, RIGHT}:
            values[name] = np.full(size, model.fixed.get(name, values[name] + profile.first))
    estimates.values["location"][on_first] = profile.first[on_first]
    corner = refinement.corners.time_at(u)
    on_corner = ~np.isnan(corner)
    # Under a small shape even a rounding error below the corner would lose much of its height.
    estimates.values["location"][on_corner] = corner[on_corner]
    estimates.covariance[on_first | on_corner] = np.nan
    estimates.values["location"][~estimates.found] = np.nan
    unresolved = (estimates.values["location"] >= profile.first) & ~on_first
    estimates.reject(unresolved, verdicts.LOCATION_UNRESOLVED, model)

    if verdicts.reaches_gumbel(model):
        runs_off |= ~climbs & (fitted.values["shape"] > verdicts.LARGEST_SHAPE)
    if not samples.is_right_censored:
        step = _STEP * np.maximum(u, 1)
        ridge = _on_ridge(profile, u, step, estimates.found & ~on_first & ~climbs)
        # The profile may rise again past the next corner, and at a known scale a peak is 1/shape wide.
        short = refinement.corners.room(u) / 2
        if "scale" in model.fixed:
            short = np.fmin(short, 0.01 / fitted.values["shape"])
        ridge &= (short >= step) | _on_ridge(profile, u, short, ridge & (short < step))
        estimates.reject(ridge, NO_MAXIMUM, model)
    # Only a likelihood without a bound excuses a peak that is not the highest point.
    beaten = ~exact_first & (peak.reached > peak.value + search_noise(samples))
    runs_off &= ~beaten
    estimates.reject(climbs | runs_off | beaten, NO_MAXIMUM, model)
    if verdicts.reaches_gumbel(model) and runs_off.any():
        _tend_to_gumbel(samples, model, estimates, runs_off)
    _reject_unbounded(profile, model, estimates, climbs & exact_first)
    estimates.warn(on_first & estimates.found, verdicts.LOCATION_AT_FIRST_FAILURE)
    return estimates


def _on_ridge(profile: LikelihoodProfile, u: Array, step: Array, candidates: Array) -> Array:
    """Coarse intervals can fit a whole range of locations equally well; a true peak falls on both sides."""
    ridge, index = np.zeros(len(u), bool), np.flatnonzero(candidates)
    if len(index):
        step = step[index]
        before = profile(index, np.maximum(u[index] - step, u[index] / 2))[1]
        after = profile(index, u[index] + step)[1]
        ridge[index] = ~(np.minimum(before, -after) > _LEVEL)
    return ridge


def _tend_to_gumbel(samples: Samples, model: Model, estimates: Estimates, where: Array) -> None:
    index, size = np.flatnonzero(where), len(samples)
    limit_model = Model(GUMBEL, model.points, model.fixed)
    limit = Estimates.of(limit_model, size)
    limit.put(index, fit_known(samples.take(index), limit_model.take(index)), size)
    verdicts.reject_as_gumbel(estimates, where & limit.found, model)
    estimates.tend_to(where & limit.found, GUMBEL, limit.values, limit.log_likelihood)
    # Under truncation the Gumbel fit can run off in its turn.
    for family in dict.fromkeys(limit.limit[~limit.found]):
        if family is not None:
            further = limit.limit == family
            estimates.reason[further] = limit.reason[further]
            estimates.tend_to(further, family, limit.limit_values, limit.log_likelihood)


def _reject_unbounded(profile: LikelihoodProfile, model: Model, estimates: Estimates, where: Array) -> None:
    """A bootstrap ranks these refits by the best fit that is bounded: shape 1, from the first failure."""
    index = np.flatnonzero(where)
    if not len(index):
        return
    estimates.reject(where, verdicts.UNBOUNDED_LIKELIHOOD, model)
    part = profile.take(index)
    bounded = replace(part, model=part.model.fixing(shape=part.model.fixed.get("shape", 1.0)))
    values = bounded.fit(np.full(len(index), NEAREST)).values
    for name in ("shape", "scale"):
        estimates.values[name][index] = values[name]
    estimates.values["location"][index] = part.first
