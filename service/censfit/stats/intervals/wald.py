"""The estimate ± z standard errors, on the working scale."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from censfit.stats.intervals.extreme_error import add_points, ellipse
from censfit.stats.intervals.method import Bounds, Fitted, Question, SurfaceMethod
from censfit.stats.intervals.threshold_reliability import wald_near_the_location
from censfit.stats.intervals.truncation_points import PointInterval
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.delta_method import standard_errors, surface_errors
from censfit.stats.likelihood.surfaces import Function, Peak
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.matrices import is_known


class Wald(SurfaceMethod):
    name = "wald"
    needs_covariance = True

    def bounds(self, question: Question, fitted: Fitted) -> Bounds:
        errors = _errors(question, fitted, fitted.covariance)
        ends = fitted.working + ndtri(question.probabilities)[:, None, None] * errors
        if len(at := fitted.at_an_edge(question.model)):
            ends[:, at] = _off_the_edge(ends[:, at], question, fitted.take(at))
        ends = wald_near_the_location(ends, question, fitted)
        return add_points(Bounds.of(ends, "plain"), question, fitted, _with_point_moved)

    def on_surface(self, peak: Peak, functions: Sequence[Function], probabilities: Array) -> Bounds:
        working, errors = surface_errors(peak, functions)
        return Bounds.of(working + ndtri(probabilities)[:, None, None] * errors, "plain")


def _errors(question: Question, fitted: Fitted, covariance: Array) -> Array:
    values, failures = fitted.estimates.values, fitted.samples.failures
    return standard_errors(covariance, question.model, values, failures, question.quantities)


def _off_the_edge(ends: Array, question: Question, fitted: Fitted) -> Array:
    """An infinite mean, or a reliability of 0 or 1, has no standard error.

    It takes its range over the points of the confidence ellipsoid where each parameter is least and greatest.
    """
    model, covariance, values = question.model, fitted.covariance, dict(fitted.estimates.values)
    axes = np.nan_to_num(covariance / np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))[:, None])
    steps = ndtri(question.tail) * np.concatenate((axes, -axes), 2).T
    for position, name in enumerate(model.free):
        values[name] = model.from_working(name, model.to_working(name, values[name]) + steps[:, position])
    tips = np.concatenate((question.quantities.working(Law.of(model.family, values)), fitted.working[None]))
    spanned = np.where(
        (question.probabilities < 0.5)[:, None, None], np.fmin.reduce(tips), np.fmax.reduce(tips)
    )
    return np.where(np.isinf(fitted.working) & is_known(covariance)[:, None], spanned, ends)


def _with_point_moved(question: Question, fitted: Fitted, name: str, point: PointInterval) -> list[Array]:
    """Without refits: the profile of the point is taken to fall in a straight line."""
    model, candidates = question.model, []
    per_fall = (point.outer - point.inner) / -np.log1p(-question.level)
    varies = np.array(model.free) != name
    errors = _errors(question, fitted, np.where(np.outer(varies, varies), fitted.covariance, 0))
    for fall, remaining in ellipse(question.probabilities):
        law = Law.of(model.family, {**fitted.estimates.values, name: point.inner + fall * per_fall})
        candidates.append(question.quantities.working(law) + remaining[:, None, None] * errors)
    return candidates


WALD = Wald()
