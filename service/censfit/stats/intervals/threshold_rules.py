"""The rows of the table in `choice` for the methods of the three-parameter Weibull."""

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.estimators.weibull3.verdicts import reaches_gumbel
from censfit.stats.intervals.bootstrap import BOOTSTRAP
from censfit.stats.intervals.inverted_bootstrap import can_invert
from censfit.stats.intervals.method import Question
from censfit.stats.intervals.rule import Rule, nearly_normal
from censfit.stats.intervals.wald import WALD
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array

_FEW_FAILURES = 15
_NEAR_ONE = 2.5
"""Over the root of the failures, this is about three standard errors of a shape of 1."""


def _has_threshold(question: Question, samples: Samples, estimates: Estimates | None) -> bool:
    return question.estimator.follows_offset


def _large_and_regular(question: Question, samples: Samples, estimates: Estimates | None) -> Array:
    return nearly_normal(question, samples, estimates) & question.estimator.follows_offset


def _miscalibrated(question: Question, samples: Samples, estimates: Estimates) -> Array:
    model = question.model
    if not question.estimator.follows_likelihood:
        return (samples.failures < _FEW_FAILURES) & reaches_gumbel(model)
    # The true shape may then be under 1, where the few fits that exist are all too high.
    near_one = estimates.values["shape"] < 1 + _NEAR_ONE / np.sqrt(samples.failures)
    misleading = near_one & ("shape" in model.free) & (samples.exact.total > 0)
    # Bias correction stands in for the inversion, and does well only on plain inspection data.
    inspected = (samples.exact.total == 0) & (not (samples.is_conditioned or model.points))
    return misleading | ~(inspected | can_invert(samples, model))


THRESHOLD_RULES = (Rule(WALD, _large_and_regular), Rule(BOOTSTRAP, _has_threshold, _miscalibrated))
