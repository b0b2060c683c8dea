"""Carries out a procedure on a batch of samples: estimates, covariances, intervals and predictions."""

import numpy as np

from censfit.stats.analysis.bounding import bound
from censfit.stats.analysis.cautions import below_zero
from censfit.stats.analysis.fitting import fit, formula_covariances, likelihood_peak
from censfit.stats.analysis.limit_laws import PARENT_NOT_DETERMINED, limit_covariances, parent_unknown
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.analysis.resampling import judge_fits, resample, with_asymptotic, with_refits
from censfit.stats.analysis.result import Analysis
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.choice import choose
from censfit.stats.intervals.low_coverage import UNCORRECTED, low_coverage
from censfit.stats.intervals.method import Fitted, having
from censfit.stats.intervals.rounding import ROUNDED_TIMES, is_rounded
from censfit.stats.numerics.arrays import Array, quietly

__all__ = ["Analysis", "analyse"]


@quietly
def analyse(
    samples: Samples, procedure: Procedure, spare_work: float = np.inf, seeds: Array | None = None
) -> Analysis:
    """`spare_work` bounds, for each sample, refits that `pricing.price` could not foresee.

    `seeds` gives each sample's refits their own seed in place of the procedure's.
    """
    analysis = _steps(samples, procedure, spare_work, seeds)
    if procedure.second_choice is not None and len(missing := np.flatnonzero(~analysis.estimates.found)):
        own_seeds = None if seeds is None else seeds[missing]
        second = _steps(samples.take(missing), procedure.second_choice, spare_work, own_seeds)
        second.first_reason = analysis.estimates.reason[missing]
        # If neither has an estimate, the answer is about the method that was asked for.
        rescued = second.estimates.found
        analysis.put(missing[rescued], second.take(rescued), len(samples))
    return analysis


def _steps(samples: Samples, procedure: Procedure, spare_work: float, seeds: Array | None) -> Analysis:
    estimates = fit(samples, procedure)
    estimates.warn(is_rounded(samples), ROUNDED_TIMES)
    peak = likelihood_peak(samples, procedure, estimates)
    methods, covers_poorly = choose(procedure.interval, procedure, samples, estimates, peak)
    covariances = formula_covariances(samples, procedure, estimates)
    covariances = with_asymptotic(covariances, samples, procedure, estimates)
    refits, skipped = resample(
        samples, procedure, estimates, methods, covariances.formula, spare_work=spare_work, seeds=seeds
    )
    if skipped:
        methods = np.where(having(methods, "needs_refits") & ~refits.astype(bool), np.array(None), methods)
    covariances = with_refits(covariances, procedure, refits)
    distances, misfits = judge_fits(samples, procedure, refits)
    working = procedure.quantities.estimated(estimates)
    undetermined, windowed = parent_unknown(samples, procedure, estimates)
    if samples.has_cutoff or (procedure.predictions is not None and procedure.predictions.parent):
        working[windowed] = np.nan
    elif np.count_nonzero(windowed):
        # These predictions are for the units in sight, while bounds would be for the population.
        methods = np.where(windowed, np.array(None), methods)
    fitted = Fitted(samples, estimates, peak, working, covariances.formula, covariances.reported, refits)
    bounded = bound(procedure, fitted, methods)

    doubts = below_zero(procedure, samples, estimates) | {PARENT_NOT_DETERMINED: undetermined}
    if np.count_nonzero(covers_poorly := covers_poorly | bounded.warnings.pop(UNCORRECTED, False)):
        doubts[low_coverage(procedure.level)] = covers_poorly & methods.astype(bool)
    for warnings in (skipped, misfits, covariances.warnings, bounded.warnings, doubts):
        for remark, where in warnings.items():
            estimates.warn(where, remark)
    estimate = procedure.quantities.natural(working)
    for position, name in enumerate(procedure.model.free):
        estimate[:, position] = np.where(estimates.found, estimates.values[name], np.nan)
    replicates, without_estimate = np.zeros(len(samples), int), np.empty(len(samples), object)
    for position in np.flatnonzero(refits).tolist():
        replicates[position] = len(refits[position].found)
        without_estimate[position] = refits[position].without_estimate
    return Analysis(
        estimates=estimates,
        method=np.full(len(samples), procedure.estimator.name, object),
        first_reason=np.empty(len(samples), object),
        covariance=covariances.reported,
        covariance_method=covariances.method,
        limit_covariance=limit_covariances(samples, procedure, estimates),
        interval_method=methods,
        interval_form=bounded.form,
        estimate=estimate,
        bounds=bounded.bounds,
        refits=replicates,
        refits_without_estimate=without_estimate,
        distances=distances,
    )
