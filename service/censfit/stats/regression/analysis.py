"""The steps of one regression in order, and their price."""

from dataclasses import dataclass, field

import numpy as np

from censfit.stats.laws.model import Model
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array, quietly
from censfit.stats.numerics.matrices import invert_positive
from censfit.stats.regression import cautions, hypotheses, quantities
from censfit.stats.regression.bounding import Bounded, Question, bound
from censfit.stats.regression.conditions import Conditions
from censfit.stats.regression.design import Design
from censfit.stats.regression.fitting import Maximum
from censfit.stats.regression.hypotheses import Test
from censfit.stats.regression.multistart import maximum
from censfit.stats.regression.quantities import Parameters
from censfit.stats.regression.reasons import OUT_OF_RANGE
from censfit.stats.regression.table import Table
from censfit.stats.regression.units import MOST_SOURCES

_OVERHEAD = 40_000
"""What a regression costs whatever its size."""


@dataclass(frozen=True)
class Analysis:
    fit: Maximum | Remark
    conditions: Conditions | None
    own_fits: tuple[Model, Estimates] | None
    bounded: Bounded | None = None
    """Parameters, quantiles, reliabilities, means and, if there are any, acceleration factors."""
    covariance: list[list[float]] = field(default_factory=list)
    common_spread: Test | None = None
    lack_of_fit: Test | None = None
    terms: list[Test | None] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)


def price(question: Question, table: Table, conditions: Conditions | None) -> float:
    """In rows of a Weibull fit."""
    formula, groups = question.formula, len(conditions or ())
    row = formula.family.kernel.cost * (1 + 1.5 * table.widths[-1] / len(table) + (table.entry is not None))

    def evaluation(size: int, rows: int = len(table)) -> float:
        return (rows * (row + 0.25 * size + 0.01 * size**2) + 100) * 0.12

    size, searched = len(formula.free), table.entry is not None or bool(formula.spread_by)
    fits = (2 + len(formula.covariates)) * evaluation(size) + (groups > 0) * evaluation(groups)
    work = _OVERHEAD + fits * (40 if searched else 6) + 2 * len(table) * len(formula.covariates)
    predicted = question.at.shape[1] * (len(question.quantiles) + len(question.times) + 1)
    columns, method = size + predicted + groups * bool(predicted), question.method(table)
    if method is not None and method.needs_peak:
        reference = 13 * min(len(table), 4 * MOST_SOURCES)
        each = 16 * (evaluation(size) + 0.03 * size**3) + 6 * evaluation(size, reference)
        work += 2 * _OVERHEAD + columns * len(question.probabilities) * each * (2 if searched else 1)
    return work + columns * (100 + size**2)


@quietly
def analyse(question: Question, table: Table, conditions: Conditions | None) -> Analysis:
    """Raises `DependentTerm`."""
    formula, rows = question.formula, table.informative
    fit = maximum(
        rows, *(Design.of(formula, terms, rows.values) for terms in (formula.location, formula.spread))
    )
    own_fits = None if conditions is None else conditions.own_fits(table, formula)
    if isinstance(fit, Remark):
        return Analysis(fit, conditions, own_fits)
    parameters = Parameters.of(fit.frame)
    estimates = parameters.natural(
        parameters.working(fit.frame.surface.law(fit.theta), np.arange(len(parameters)))
    )
    if not np.isfinite(estimates).all():
        return Analysis(OUT_OF_RANGE, conditions, own_fits)

    common_spread = lack_of_fit = None
    if conditions is not None and own_fits is not None:
        common_spread, lack_of_fit = hypotheses.of_assumptions(table, fit, conditions, own_fits[1])
    terms = hypotheses.of_terms(fit)
    kinds = [parameters, *quantities.predictions(fit.frame, question.at, question.quantiles, question.times)]
    warnings = list(cautions.failed_tests(formula, common_spread, lack_of_fit))
    if question.at.shape[1]:
        warnings += cautions.extrapolations(fit.frame, question.at)
        if conditions is not None and table.family.log_time:
            kinds.append(quantities.acceleration_factors(fit.frame, question.at[:, 0], conditions.settings))
    bounded = bound(question, fit, kinds)
    covariance = _covariance(fit, parameters, estimates).tolist()
    warnings += [*bounded.warnings, *cautions.about_the_data(fit, bounded.tables[1][0])]
    return Analysis(
        fit, conditions, own_fits, bounded, covariance, common_spread, lack_of_fit, terms, warnings
    )


def _covariance(fit: Maximum, parameters: Parameters, estimates: Array) -> Array:
    surface, size = fit.frame.surface, len(fit.frame.origin)
    jacobian = np.hstack((parameters.location.slopes, parameters.log_sigma.slopes))
    if surface.rows.has_level:
        # The location's coordinates are γ·exp(−t).
        jacobian[:, :size] *= np.exp(-fit.theta[size])
        jacobian[:, size] -= jacobian[:, :size] @ fit.theta[:size]
    if parameters.logged:
        jacobian[-1] *= estimates[-1]
    covariance = jacobian @ invert_positive(-fit.hessian)[0] @ jacobian.T
    return (covariance + covariance.T) / 2
