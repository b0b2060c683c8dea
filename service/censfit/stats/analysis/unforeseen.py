"""The price of the bootstraps that only a fit showed to be necessary, and that `spare_work` did not cover."""

import numpy as np

from censfit.stats.analysis.pricing import refit_plan
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.analysis.result import Analysis
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.choice import choose
from censfit.stats.numerics.arrays import Array, quietly


@quietly
def skipped_work(samples: Samples, procedure: Procedure, analysis: Analysis) -> Array:
    """For each sample; 0 where its analysis is complete."""
    work, skipped = np.zeros(len(samples)), np.zeros(len(samples), bool)
    for remark, where in analysis.estimates.warnings.items():
        if remark.code == "bootstrap_over_limit":
            skipped |= where
    fell_back = analysis.first_reason.astype(bool)
    for own, answered in ((procedure, ~fell_back), (procedure.second_choice, fell_back)):
        if own is not None and len(index := np.flatnonzero(skipped & answered)):
            some, estimates = samples.take(index), analysis.estimates.take(index)
            replicates, cost = refit_plan(
                own, some, choose(own.interval, own, some, estimates, estimates).methods
            )
            work[index] = replicates * cost
    return work
