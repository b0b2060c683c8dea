"""What a procedure will cost, in rows of a Weibull fit, as far as that is known before the fit."""

import numpy as np

from censfit.stats.analysis.goodness_of_fit import distances_cost
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.recensoring import replayed_rows
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.method import MAX_REPLICATES, ROWS_OF_OVERHEAD, Work, by_method
from censfit.stats.intervals.truncation_points import points_cost
from censfit.stats.numerics.arrays import Array

_USUAL_REFIT_WORK = 3e7
_FEWEST_DEFAULT_REFITS = 200


def price(procedure: Procedure, samples: Samples) -> Work:
    """The fallback is counted as if it ran."""
    estimator, model = procedure.estimator, procedure.model
    each = (estimator.rows(samples) + ROWS_OF_OVERHEAD) * estimator.cost(samples, model)
    each = each + 5 * procedure.quantities.cost
    shared, shares = dict[object, float](), np.zeros(len(samples))
    methods = procedure.foreseen_methods(samples)
    if np.count_nonzero(refitted := procedure.needs_refits(methods)):
        count, cost = refit_plan(procedure, samples, methods)
        each += refitted * count * cost
    for method, index in by_method(methods):
        work = method.cost(procedure, samples if len(index) == len(samples) else samples.take(index))
        each[index] += work.each
        shares[index] += work.shares
        shared |= work.shared
    if model.unknown_points and procedure.interval != "none":
        each += points_cost(procedure, samples)
    if procedure.second_choice is not None:
        second = price(procedure.second_choice, samples)
        return Work(each + second.each, shared | second.shared, shares + second.shares)
    return Work(each, shared, shares)


def refit_plan(procedure: Procedure, samples: Samples, methods: Array) -> tuple[Array, Array]:
    """Each sample's number of replicates, and the cost of one.

    By default a large sample gets fewer, since a refit is dear and the draws are nearly normal. Predictions
    do not count towards that, or asking for them would move the parameters' bounds.
    """
    estimator, model = procedure.estimator, procedure.model
    per_row = estimator.cost(samples, model) + 1
    if procedure.goodness_of_fit:
        per_row += distances_cost(samples, model)
    fits = np.ones(len(samples))
    for method, index in by_method(methods):
        fits[index] = method.fits_per_replicate(procedure, samples.take(index))
    rows = np.maximum(replayed_rows(samples), estimator.rows(samples))
    fitting = fits * (rows + ROWS_OF_OVERHEAD) * per_row
    cost = fitting + 5 * procedure.quantities.cost
    if procedure.replicates:
        return np.full(len(samples), procedure.replicates), cost
    usual = estimator.usual_refits
    affordable = np.clip(_USUAL_REFIT_WORK / fitting // 100 * 100, min(usual, _FEWEST_DEFAULT_REFITS), usual)
    return np.clip(np.ceil(2 / procedure.tail), affordable, MAX_REPLICATES).astype(int), cost
