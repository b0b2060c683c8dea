"""The step that runs bootstraps. One set of refits serves a sample's covariance, bounds and p-values."""

from typing import NamedTuple

import numpy as np

from censfit.stats.analysis import goodness_of_fit
from censfit.stats.analysis.fitting import Covariances
from censfit.stats.analysis.pricing import refit_plan
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.recensoring import outgrows_sample
from censfit.stats.data.samples import Samples
from censfit.stats.estimators.weibull3.verdicts import GUMBEL_LIMIT, UNSTABLE_COVARIANCE
from censfit.stats.intervals.choice import BY_REQUEST
from censfit.stats.intervals.refits import Refits
from censfit.stats.intervals.threshold_covariance import chord_covariance
from censfit.stats.intervals.threshold_rules import takes_the_profile
from censfit.stats.laws.law import Law
from censfit.stats.laws.remarks import Remark, marked
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array
from censfit.stats.numerics.matrices import is_known

_OVER_LIMIT = Remark(
    "bootstrap_over_limit",
    "This fit turned out to need a bootstrap, which is more work than the limits allow, so what depends on "
    "it is left out. Ask for fewer replicates.",
)
_FIT_UNLIKE_DATA = Remark(
    "fit_unlike_data",
    "The fitted law expects over ten times the failures that were seen, so it does not describe these data "
    "and no bootstrap was run. Check any fixed values, or use mle.",
)


class Resampling(NamedTuple):
    refits: Array
    """Each sample's `Refits`, or None."""
    warnings: dict[Remark, Array]


def with_asymptotic(
    covariances: Covariances, samples: Samples, procedure: Procedure, estimates: Estimates
) -> Covariances:
    """Spares the refits of a fit with a free location whose information matrix is not valid."""
    if not procedure.model.free_location:
        return covariances
    for_bounds = procedure.covariance == "none" and getattr(
        BY_REQUEST.get(procedure.interval), "needs_covariance", False
    )
    if procedure.covariance != "auto" and not for_bounds:
        return covariances
    missing = estimates.found & ~is_known(covariances.formula) & takes_the_profile(procedure, samples)
    if not missing.any():
        return covariances
    formula, unstable = covariances.formula.copy(), np.zeros(len(samples), bool)
    formula[missing], unstable[missing] = chord_covariance(
        samples.take(missing), procedure.model, estimates.take(missing)
    )
    method = np.where(missing & is_known(formula), "asymptotic", covariances.method)
    warnings = covariances.warnings | {UNSTABLE_COVARIANCE: unstable & (procedure.covariance != "none")}
    return Covariances(formula, formula, method, warnings)


def resample(
    samples: Samples,
    procedure: Procedure,
    estimates: Estimates,
    methods: Array,
    formula: Array,
    *,
    spare_work: float,
    seeds: Array | None,
) -> Resampling:
    refits, has_formula = np.empty(len(samples), object), is_known(formula)
    needed = estimates.found & procedure.needs_refits(methods, has_formula)
    if not np.count_nonzero(needed):
        return Resampling(refits, {})
    replicates, cost = refit_plan(procedure, samples, methods)
    foreseen = procedure.needs_refits(procedure.foreseen_methods(samples))
    too_dear = needed & ~foreseen & (replicates * cost > spare_work)
    unlike = needed & outgrows_sample(samples, Law.of(procedure.model.family, estimates.values))
    for position in np.flatnonzero(needed & ~too_dear & ~unlike).tolist():
        one, method = slice(position, position + 1), methods[position]
        refits[position] = Refits.run(
            samples.take(one),
            procedure.estimator,
            estimates.take(one),
            procedure.model,
            replicates=int(replicates[position]),
            seed=procedure.seed if seeds is None else int(seeds[position]),
            studentize=method is not None and method.needs_refit_errors(procedure) and has_formula[position],
            statistic=goodness_of_fit.distances if procedure.goodness_of_fit else None,
        )
    return Resampling(refits, {_OVER_LIMIT: too_dear, _FIT_UNLIKE_DATA: unlike})


def with_refits(covariances: Covariances, procedure: Procedure, refits: Array) -> Covariances:
    """The refits' covariance stands in where no formula gave one."""
    wanted = refits.astype(bool) & ~covariances.method.astype(bool)
    if procedure.covariance == "observed_information" or not np.count_nonzero(wanted):
        return covariances
    reported = covariances.reported.copy()
    unstable = np.zeros(len(refits), bool) | covariances.warnings.get(UNSTABLE_COVARIANCE, False)
    for position in np.flatnonzero(wanted):
        reported[position] = refits[position].covariance()
        unstable[position] = GUMBEL_LIMIT.code in refits[position].without_estimate
    warnings = covariances.warnings | {UNSTABLE_COVARIANCE: unstable & (procedure.covariance != "none")}
    return Covariances(
        covariances.formula, reported, np.where(wanted, "bootstrap", covariances.method), warnings
    )


def judge_fits(samples: Samples, procedure: Procedure, refits: Array) -> tuple[Array, dict[Remark, Array]]:
    """Goodness of fit, as (samples, statistic and p-value, distances)."""
    table, remarks = np.full((len(samples), 2, 3), np.nan), {}
    for position in np.flatnonzero(refits.astype(bool)).tolist() if procedure.goodness_of_fit else ():
        sample = samples.take(slice(position, position + 1))
        table[position], remarks[position] = goodness_of_fit.judge(sample, refits[position])
    return table, marked(remarks, len(samples))
