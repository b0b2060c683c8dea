"""The bounds of the standards for an exponential law, or a Weibull law of known shape.

With r failures and T = Σ time^shape, 2T/scale^shape is χ² with 2r degrees of freedom if the test stopped at a
failure. If it stopped at a time, the lower bound takes 2r + 2, since the next failure was yet to come.
"""

from scipy.special import gammainccinv

from censfit.stats.data.samples import FIXED_COUNT_SCHEMES, Samples
from censfit.stats.intervals.closed_form import monotone_ends
from censfit.stats.intervals.method import Bounds, Fitted, IntervalMethod, Question
from censfit.stats.intervals.pivotal import Pivotal
from censfit.stats.intervals.zero_failures import has_constant_rate
from censfit.stats.laws.law import Law


class ChiSquare(IntervalMethod):
    name = Pivotal.name

    def objection(self, question: Question, samples: Samples | None = None) -> str | None:
        grouped = samples is not None and (samples.left.width or samples.interval.width)
        if question.estimator != question.mle or grouped or not has_constant_rate(question.model, samples):
            return "Chi-square bounds need mle, a known Weibull shape, and exact or right-censored times."
        return None

    def bounds(self, question: Question, fitted: Fitted) -> Bounds:
        values, failures = fitted.estimates.values, fitted.samples.failures
        at_a_time = fitted.samples.scheme not in FIXED_COUNT_SCHEMES

        def law_at(probability: float) -> Law:
            ratio = failures / gammainccinv(failures + (at_a_time and probability < 0.5), probability)
            scale = values["scale"] * ratio ** (1 / values.get("shape", 1.0))
            return Law.of(question.model.family, {**values, "scale": scale})

        return Bounds.of(monotone_ends(question, law_at), "chi_square")


CHI_SQUARE = ChiSquare()
