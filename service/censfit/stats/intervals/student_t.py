"""Exact bounds for a complete normal or lognormal sample: Student's t, χ² and the noncentral t."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, log_ndtr, nctdtr, nctdtrit, ndtri

from censfit.stats.data.samples import Samples
from censfit.stats.intervals.closed_form import monotone_ends
from censfit.stats.intervals.method import Bounds, Fitted, IntervalMethod, Question, Work
from censfit.stats.intervals.pivotal import Pivotal
from censfit.stats.intervals.pivots import Pivots, bound_from_pivots
from censfit.stats.laws.kernels.location_scale import Normal
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.quantities import Mean, Parameter, Quantile, Quantity, Reliability
from censfit.stats.numerics.arrays import Array, same_rows

_LATTICE_POINTS, _LATTICE_STEP = 6765, 4181
"""A Fibonacci lattice over the two pivots serves the predictions that have no closed form."""
_SECANT_STEPS = 8
_LARGEST_T = 3e3
"""Beyond it the noncentral t is slow, and the lattice is as good."""


class StudentT(IntervalMethod):
    name = Pivotal.name

    def objection(self, question: Question, samples: Samples | None = None) -> str | None:
        model = question.model
        complete = samples is None or samples.scheme == "complete"
        if question.estimator == question.mle and isinstance(model.family.kernel, Normal) and complete:
            return "Student's bounds need an untruncated law." if model.points else None
        return "Student's bounds need mle on a complete normal or lognormal sample."

    def cost(self, question: Question, samples: Samples) -> Work:
        return Work(np.full(len(samples), _LATTICE_POINTS * question.quantities.cost / 4))

    def bounds(self, question: Question, fitted: Fitted) -> Bounds:
        model, values, units = question.model, fitted.estimates.values, fitted.samples.units
        if model.free == ("mu",):

            def at_mu(probability: float) -> Law:
                mu = values["mu"] + ndtri(probability) * values["sigma"] / np.sqrt(units)
                return Law.of(model.family, {**values, "mu": mu})

            return Bounds.of(monotone_ends(question, at_mu), "normal")
        if model.free == ("sigma",):

            def at_sigma(probability: float) -> Law:
                return Law.of(
                    model.family, {**values, "sigma": values["sigma"] / _root_chi(units, units, probability)}
                )

            return Bounds.of(monotone_ends(question, at_sigma), "chi_square")

        law, probabilities = Law.of(model.family, values), question.probabilities
        ends = np.empty((len(probabilities), len(units), question.quantities.size))
        for index in same_rows(units):
            own, n = law.take(index), float(units[index[0]])
            for kind, columns in question.quantities.kinds:
                for position, argument in enumerate(kind.arguments, columns.start):
                    exact = _exact(own, n, kind, argument, probabilities[:, None])
                    if np.isnan(exact).any():
                        drawn = bound_from_pivots(own, _lattice(n), kind, argument, probabilities)
                        exact = np.where(np.isnan(exact), drawn, exact)
                    ends[:, index, position] = exact
        return Bounds.of(ends, "student_t")


def _root_chi(n: Array | float, freedom: Array | float, probability: Array | float) -> Array:
    """A quantile of the estimated sigma over the true one."""
    return np.sqrt(2 * gammaincinv(freedom / 2, probability) / n)


@lru_cache(maxsize=16)
def _lattice(n: float) -> Pivots:
    first = np.arange(_LATTICE_POINTS)
    shift, spread = (np.array([first, first * _LATTICE_STEP % _LATTICE_POINTS]) + 0.5) / _LATTICE_POINTS
    return Pivots(ndtri(shift) / np.sqrt(n), -np.log(_root_chi(n, n - 1, spread)))


def _exact(law: Law, n: float, kind: Quantity, argument: float, probabilities: Array) -> Array:
    """As (bounds, samples); NaN where there is no closed form."""
    mu, sigma = law.mu.T, np.exp(-law.log_slope.T)

    def on_axis(z: float) -> Array:
        """√n(mu + z·sigma − mean)/s is noncentral t, with the noncentrality z√n."""
        centre = z * np.sqrt(n)
        return mu + sigma / np.sqrt(n - 1) * nctdtrit(
            n - 1, centre if abs(centre) < _LARGEST_T else np.nan, probabilities
        )

    if isinstance(kind, Parameter):
        is_mu = kind.model.free[int(argument)] == "mu"
        return on_axis(0.0) if is_mu else np.log(sigma / _root_chi(n, n - 1, 1 - probabilities))
    if kind.age is None and isinstance(kind, Quantile):
        return on_axis(ndtri(argument))
    if kind.age is None and isinstance(kind, Mean) and not law.family.log_time:
        return on_axis(0.0)
    if kind.age is None and isinstance(kind, Reliability):
        t = law.z(np.array([argument])).T * np.sqrt(n - 1)
        z = _noncentrality(np.where(np.abs(t) < _LARGEST_T, t, np.nan), n - 1, probabilities) / np.sqrt(n)
        return -np.log(np.abs(log_ndtr(-z)))
    return np.full((len(probabilities), mu.size), np.nan)


def _noncentrality(t: Array, freedom: float, probability: Array) -> Array:
    """Where P(T ≤ t) is `probability`. The probit is nearly straight in it, which suits the secant method."""
    goal, rate = ndtri(probability), np.sqrt(1 + t**2 / (2 * freedom))
    centre = t * _root_chi(freedom, freedom, np.where(t > 0, 1 - probability, probability))
    centre = np.where(t**2 > 2 * freedom, centre, t - goal * rate)
    last = last_miss = np.full(centre.shape, np.nan)
    for _ in range(_SECANT_STEPS):
        miss = ndtri(nctdtr(freedom, centre, t)) - goal
        secant = (last - centre) / (miss - last_miss)
        last, last_miss = centre, miss
        centre = centre + miss * np.where((secant > 0) & (np.abs(miss) > 1e-12), secant, rate)
    return np.where(np.abs(last_miss) < 1e-6, centre, np.nan)


STUDENT_T = StudentT()
