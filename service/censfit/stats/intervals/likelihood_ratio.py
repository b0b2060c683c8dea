"""Likelihood-ratio bounds: where the signed root r = ±√(2[ℓ(θ̂) − ℓ(θ̃)]) of the profile reaches z."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from censfit.stats.data.samples import Samples
from censfit.stats.intervals.extreme_error import ANGLES, add_points, ellipse
from censfit.stats.intervals.likelihood_region import Region, deviates_of, open_unless_settled
from censfit.stats.intervals.method import ROWS_OF_OVERHEAD, Bounds, Fitted, Question, SurfaceMethod, Work
from censfit.stats.intervals.profile_search import Extreme
from censfit.stats.intervals.truncation_points import PointInterval, point_interval, points_cost
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.likelihood.fit_surfaces import peaks
from censfit.stats.likelihood.log_likelihood import Likelihood
from censfit.stats.likelihood.multistart import other_heights
from censfit.stats.likelihood.quantities import Parameter
from censfit.stats.likelihood.surfaces import Function, Peak
from censfit.stats.numerics.arrays import Array

_COST = 3.0
"""Of one bound, in fits by the general solver."""


class LikelihoodRatio(SurfaceMethod):
    name = "likelihood_ratio"
    needs_peak = True

    def objection(self, question: Question, samples: Samples | None = None) -> str | None:
        if question.estimator.follows_likelihood and not question.model.free_location:
            return None
        return f"{self.name} does not apply to {question.estimator.name} on this model; use auto."

    def cost(self, question: Question, samples: Samples) -> Work:
        model, quantities = question.model, question.quantities
        fit = (samples.filled_rows + ROWS_OF_OVERHEAD) * max(question.mle.cost(samples, model), 4)
        bound = _COST * fit + 50 * quantities.cost / quantities.size
        again = len(ANGLES) * len(model.unknown_points) * (quantities.size - len(model.free))
        each = bound * (quantities.size + again) * len(question.probabilities)
        return Work(each + (again > 0) * len(ANGLES) * points_cost(question, samples), {})

    def bounds(self, question: Question, fitted: Fitted) -> Bounds:
        bounds = self._of_fit(question, fitted.samples, fitted.peak, deviates_of(question.probabilities))
        return add_points(bounds, question, fitted, _with_point_moved)

    def on_surface(self, peak: Peak, functions: Sequence[Function], probabilities: Array) -> Bounds:
        region = Region.of(peak, functions, deviates_of(probabilities))
        found = region.extremes()
        bounds, form, warnings = self.corrected(region, found, open_unless_settled(found))
        return Bounds.of(region.ends(bounds), form, warnings)

    def prepared(self, peak: Peak, samples: Samples) -> Peak:
        """With whatever `corrected` needs."""
        return peak

    def corrected(
        self, region: Region, found: Extreme, plain: Array
    ) -> tuple[Array, str, dict[Remark, Array]]:
        """The bounds to report in place of the plain ones, with their form and warnings."""
        return plain, "plain", {}

    def _of_fit(self, question: Question, samples: Samples, fit: Estimates, deviates: Array) -> Bounds:
        """NaN for truncation points."""
        model, quantities = question.model, question.quantities
        whole = Bounds.of(np.full((len(deviates), len(samples), quantities.size), np.nan), "plain")
        regular = Parameter(model, np.arange(len(model.free) - len(model.unknown_points)))
        functions = [regular, *(kind for kind, _ in quantities.kinds[1:])]
        columns = np.r_[regular.arguments, len(model.free) : quantities.size]
        for index, peak in peaks(samples, model, fit, samples.width + quantities.cost):
            if isinstance(peak.surface, Likelihood):
                floor = peak.surface(peak.theta)[0] - deviates[0] ** 2 / 2
                rivals = other_heights(peak.surface, samples.take(index), floor, peak.theta)
                convex = not peak.surface.terms.conditioned and model.family.shape_name not in model.free
                peak = replace(peak, rivals=rivals.swapaxes(0, 1), convex=convex)
            own = self.on_surface(self.prepared(peak, samples.take(index)), functions, ndtr(deviates[:, 0]))
            ends = whole.ends[index]
            ends[:, :, columns] = own.ends
            whole.put(index, replace(own, ends=ends), len(samples))
        return whole


def _with_point_moved(question: Question, fitted: Fitted, name: str, _: PointInterval) -> list[Array]:
    model, samples, quantities = question.model, fitted.samples, question.quantities
    candidates = [quantities.estimated(fitted.peak)]
    for fall, remaining in ellipse(question.probabilities):
        point = point_interval(samples, model, question.mle, fitted.peak, name, -np.expm1(-fall), False).outer
        moved = question.mle.estimate(samples, model.fixing(**{name: point}))
        ends, found = np.full((len(remaining), len(samples), quantities.size), np.nan), moved.found
        if found.any():
            ends[:, found] = LIKELIHOOD_RATIO._of_fit(
                question, samples.take(found), moved.take(found), remaining[:, None]
            ).ends.swapaxes(0, 1)
        candidates += [ends, quantities.estimated(moved)]
    return candidates


LIKELIHOOD_RATIO = LikelihoodRatio()
