"""Bounds for a model with one free parameter, from that parameter's own."""

from collections.abc import Callable

import numpy as np

from censfit.stats.intervals.method import Question
from censfit.stats.laws.law import Law
from censfit.stats.numerics.arrays import Array


def monotone_ends(question: Question, law_at: Callable[[float], Law]) -> Array:
    """Shape (bounds, samples, quantities). `law_at` has the parameter at a quantile of its confidence law."""
    tail = min(question.tail, 1 - question.tail)
    one, other = (question.quantities.working(law_at(probability)) for probability in (tail, 1 - tail))
    low = (question.probabilities < 0.5)[:, None, None]
    return np.where(low, np.minimum(one, other), np.maximum(one, other))
