"""A row of the table that chooses an interval."""

from collections.abc import Callable
from typing import NamedTuple

from censfit.stats.data.samples import Samples
from censfit.stats.intervals.method import IntervalMethod, Question
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array


class Rule(NamedTuple):
    method: IntervalMethod
    when: Callable[[Question, Samples, Estimates | None], Array | bool] | None = None
    """Beyond the method's own `applies`. Before the fit, when the work is priced, there are no estimates."""
    covers_poorly: Callable[[Question, Samples, Estimates], Array] | None = None


def nearly_normal(question: Question, samples: Samples, estimates: Estimates | None) -> Array:
    return question.estimator.is_nearly_normal(samples, question.model, estimates)
