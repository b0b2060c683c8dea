"""Which interval each sample gets: the one place that chooses among the methods."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from censfit.stats.data.compression import compressed_rows
from censfit.stats.data.samples import FIXED_COUNT_SCHEMES, Samples
from censfit.stats.intervals.bootstrap import BOOTSTRAP
from censfit.stats.intervals.chi_square import CHI_SQUARE
from censfit.stats.intervals.likelihood_ratio import LIKELIHOOD_RATIO
from censfit.stats.intervals.low_coverage import (
    few_for_the_correction,
    few_for_the_profile,
    hard_for_the_estimator,
)
from censfit.stats.intervals.method import IntervalMethod, Question, SurfaceMethod, having
from censfit.stats.intervals.modified_root import MODIFIED_ROOT
from censfit.stats.intervals.pivotal import PIVOTAL
from censfit.stats.intervals.rounding import ROUNDED_TIMES, stops_at_a_failure
from censfit.stats.intervals.student_t import STUDENT_T
from censfit.stats.intervals.threshold_profile import THRESHOLD_PROFILE
from censfit.stats.intervals.threshold_rules import (
    few_for_a_threshold,
    hard_to_invert,
    has_threshold,
    takes_the_profile,
)
from censfit.stats.intervals.wald import WALD
from censfit.stats.intervals.zero_failures import ZERO_FAILURES
from censfit.stats.laws.model import RIGHT
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array

IntervalChoice = Literal["auto", "wald", "likelihood_ratio", "pivotal", "bootstrap", "none", "modified_root"]
SurfaceChoice = Literal["auto", "wald", "likelihood_ratio", "modified_root", "none"]
ReportedMethod = Literal["wald", "likelihood_ratio", "pivotal", "bootstrap", "zero_failures"]
"""Clients of release 1.0.0 reject any other value."""

_ON_SURFACES: dict[str, SurfaceMethod] = {
    "wald": WALD,
    "likelihood_ratio": LIKELIHOOD_RATIO,
    "modified_root": MODIFIED_ROOT,
}
BY_REQUEST: dict[str, IntervalMethod] = {**_ON_SURFACES, "pivotal": PIVOTAL, "bootstrap": BOOTSTRAP}
CHEAPEST = '"interval": "wald" or "none"'
UNSIMULATED = '"interval": "likelihood_ratio" or "wald"'

_PIVOTAL_FAILURES = 100
"""Beyond this, pivots take long to simulate and the next best interval is as good."""
_SEARCHED_ROWS = 10_000
"""With more, a limit law's bounds take long, and are given only when asked for by name."""
_STUDENTIZED_FAILURES = 15
"""Below this, bootstrap-t is nearly exact where the profile likelihood covers 88 to 94%."""


class Rule(NamedTuple):
    method: IntervalMethod
    when: Callable[[Question, Samples, Estimates | None], Array | bool] | None = None
    """Beyond the method's own `applies`. Before the fit, when the work is priced, there are no estimates."""
    covers_poorly: Callable[[Question, Samples, Estimates], Array] | None = None


def _nearly_normal(question: Question, samples: Samples, estimates: Estimates | None) -> Array:
    return question.estimator.is_nearly_normal(samples, question.model, estimates)


def _unrounded(question: Question, samples: Samples, estimates: Estimates | None) -> Array:
    """Pivots are exact only for exact times."""
    return ~np.asarray(False if estimates is None else estimates.warnings.get(ROUNDED_TIMES, False))


def _quick_to_simulate(question: Question, samples: Samples, estimates: Estimates | None) -> Array:
    few = (samples.exact.total <= _PIVOTAL_FAILURES) & PIVOTAL.reaches_tail(question)
    return few & _unrounded(question, samples, estimates)


def _not_stopped_at_a_failure(question: Question, samples: Samples, _: Estimates | None) -> Array:
    """There the modified root covers 87 to 98%."""
    return ~stops_at_a_failure(samples)


def _small_planned_test(question: Question, samples: Samples, _: Estimates | None) -> Array:
    planned = samples.scheme in FIXED_COUNT_SCHEMES and BOOTSTRAP.form(question) == "studentized"
    return (samples.failures < _STUDENTIZED_FAILURES) & (planned and question.estimator.follows_likelihood)


AUTO = (
    Rule(CHI_SQUARE, _unrounded),
    Rule(STUDENT_T, _unrounded),
    Rule(PIVOTAL, _quick_to_simulate),
    Rule(THRESHOLD_PROFILE, takes_the_profile, few_for_a_threshold),
    Rule(BOOTSTRAP, has_threshold, hard_to_invert),
    Rule(WALD, _nearly_normal, hard_for_the_estimator),
    Rule(BOOTSTRAP, _small_planned_test, hard_for_the_estimator),
    Rule(MODIFIED_ROOT, _not_stopped_at_a_failure, few_for_the_correction),
    Rule(LIKELIHOOD_RATIO, None, few_for_the_profile),
    Rule(BOOTSTRAP, None, hard_for_the_estimator),
)
"""A sample gets the first row that applies to it."""
_BY_PIVOTS = Rule(CHI_SQUARE), Rule(STUDENT_T), Rule(PIVOTAL)


class Choice(NamedTuple):
    methods: Array
    """An `IntervalMethod` or None for each sample."""
    covers_poorly: Array


def foreseen(asked: IntervalChoice, question: Question, samples: Samples) -> Array:
    """The methods as far as they can be told before the fit."""
    return _first_rules(asked, question, samples, None).methods


def choose(
    asked: IntervalChoice, question: Question, samples: Samples, estimates: Estimates, peak: Estimates
) -> Choice:
    methods, covers_poorly = _first_rules(asked, question, samples, estimates)
    # Only a modified estimator can have an estimate where the likelihood has no peak.
    if len(peakless := np.flatnonzero(~peak.found)):
        peakless = peakless[having(methods[peakless], "needs_peak")]
        methods[peakless], covers_poorly[peakless] = WALD, False
    if not estimates.found.all():
        at_a_limit = _bounded_at_a_limit(asked, question, samples, estimates, peak)
        methods[~estimates.found], covers_poorly[~estimates.found] = None, False
        methods[at_a_limit] = LIKELIHOOD_RATIO
        covers_poorly |= at_a_limit & few_for_the_profile(question, samples, estimates) & (asked == "auto")
    if asked != "none" and ZERO_FAILURES.applies(question, samples):
        methods[samples.failures == 0] = ZERO_FAILURES
    return Choice(methods, covers_poorly)


def _bounded_at_a_limit(
    asked: IntervalChoice, question: Question, samples: Samples, estimates: Estimates, peak: Estimates
) -> Array:
    """A limit law's predictions have the bounds of the whole family, where the likelihood may be used."""
    by_likelihood = asked == "auto" or getattr(BY_REQUEST.get(asked), "needs_peak", False)
    wanted = (
        by_likelihood and question.predictions is not None and LIKELIHOOD_RATIO.applies(question, samples)
    )
    has_limit = estimates.limit.astype(bool) & (peak.found | peak.limit.astype(bool))
    return (
        wanted
        & has_limit
        & ((asked != "auto") | (compressed_rows(samples, RIGHT in question.model.points) <= _SEARCHED_ROWS))
    )


def for_surface(asked: SurfaceChoice, *, nearly_normal: bool = False) -> SurfaceMethod | None:
    """The method of a model that is not one family's law, such as a regression."""
    return (WALD if nearly_normal else MODIFIED_ROOT) if asked == "auto" else _ON_SURFACES.get(asked)


def takes_a_search(asked: SurfaceChoice) -> bool:
    """Whether the bounds take a search of the surface."""
    method = for_surface(asked)
    return method is not None and method.needs_peak


def _first_rules(asked: str, question: Question, samples: Samples, estimates: Estimates | None) -> Choice:
    methods, poor = np.full(len(samples), None), np.zeros(len(samples), bool)
    if not question.model.free:
        return Choice(methods, poor)
    if asked not in ("auto", PIVOTAL.name):
        return Choice(np.full(len(samples), BY_REQUEST.get(asked)), poor)
    left = np.ones(len(samples), bool)
    for method, when, covers_poorly in AUTO if asked == "auto" else _BY_PIVOTS:
        if not method.applies(question, samples):
            continue
        here = left & (when is None or when(question, samples, estimates))
        if here.any():
            methods[here], left = method, left & ~here
            if covers_poorly is not None and estimates is not None:
                poor |= here & covers_poorly(question, samples, estimates)
            if not left.any():
                break
    return Choice(methods, poor)
