"""The estimate ± z standard errors, on the working scale."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from censfit.stats.intervals.extreme_error import add_points, ellipse
from censfit.stats.intervals.method import Bounds, Fitted, Question, SurfaceMethod
from censfit.stats.intervals.truncation_points import PointInterval
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.delta_method import standard_errors, surface_errors
from censfit.stats.likelihood.surfaces import Function, Peak
from censfit.stats.numerics.arrays import Array


class Wald(SurfaceMethod):
    name = "wald"
    needs_covariance = True

    def bounds(self, question: Question, fitted: Fitted) -> Bounds:
        errors = _errors(question, fitted, fitted.covariance)
        ends = fitted.working + ndtri(question.probabilities)[:, None, None] * errors
        return add_points(Bounds.of(ends, "plain"), question, fitted, _with_point_moved)

    def on_surface(self, peak: Peak, functions: Sequence[Function], probabilities: Array) -> Bounds:
        working, errors = surface_errors(peak, functions)
        return Bounds.of(working + ndtri(probabilities)[:, None, None] * errors, "plain")


def _errors(question: Question, fitted: Fitted, covariance: Array) -> Array:
    values, failures = fitted.estimates.values, fitted.samples.failures
    return standard_errors(covariance, question.model, values, failures, question.quantities)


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
