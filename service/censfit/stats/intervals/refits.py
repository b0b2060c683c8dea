"""Refits of samples drawn from the fit under the same censoring."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from censfit.stats.data.recensoring import replay_of, replayed_rows
from censfit.stats.data.samples import Samples
from censfit.stats.estimators.base import Estimator
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.delta_method import standard_errors
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.likelihood.quantities import Quantities
from censfit.stats.numerics.arrays import Array, chunks

FEWEST_REFITS = 10
"""With fewer refits that have an estimate, nothing is computed from them."""

Statistic = Callable[[Samples, Law], Array]


@dataclass(frozen=True)
class Refits:
    """The refits of one sample."""

    quantities: Quantities
    fit: Estimates
    seed: int
    found: Array
    without_estimate: Counter[str]
    working: Array
    """(replicates, quantities). A refit without an estimate has its limit law's values, or NaN."""
    errors: Array
    """Their standard errors by the method's own formula, if asked for."""
    statistics: Array

    @classmethod
    def run(
        cls,
        sample: Samples,
        estimator: Estimator,
        fit: Estimates,
        quantities: Quantities,
        *,
        replicates: int,
        seed: int,
        studentize: bool,
        statistic: Statistic | None,
    ) -> "Refits":
        model, replay, rng = quantities.model, replay_of(sample), np.random.default_rng(seed)
        law = Law.of(model.family, {name: value[0] for name, value in fit.values.items()})
        found, reasons = np.zeros(replicates, bool), Counter[str]()
        working, errors = np.full((2, replicates, quantities.size), np.nan)
        statistics = []
        # The chunks shape the random stream, so they must not depend on the predictions.
        for chunk in chunks(replicates, replayed_rows(sample)[0]):
            samples = replay.draw(law, chunk.stop - chunk.start, rng)
            refits = estimator.estimate(samples, model)
            found[chunk] = refits.found
            for part in chunks(len(refits), quantities.cost):
                working[chunk][part] = quantities.estimated(refits.take(part))
            reasons.update(reason.code for reason in refits.reason[~refits.found])
            if not refits.found.any():
                continue
            samples, refits = samples.take(refits.found), refits.take(refits.found)
            if studentize:
                covariance = estimator.covariance(samples, model, refits)
                errors[chunk][found[chunk]] = standard_errors(
                    covariance, model, refits.values, samples.failures, quantities
                )
            if statistic is not None:
                statistics.append(statistic(samples, Law.of(model.family, refits.values)))
        return cls(
            quantities,
            fit,
            seed,
            found,
            reasons,
            working,
            errors,
            np.vstack(statistics or [np.empty((0, 0))]),
        )

    @property
    def model(self) -> Model:
        return self.quantities.model

    def covariance(self) -> Array:
        """Of the estimates in the caller's units, relative to the fit where the working scale is the log."""
        names = self.model.free
        centre = self.quantities.estimated(self.fit)[0, : len(names)]
        positive = np.array([self.model.family.is_positive(name) for name in names], bool)
        offsets = self.working[self.found, : len(names)] - centre
        # A truncation point at 0 or infinity has no row, and a refit that puts one there has no place.
        offsets = np.where(np.isfinite(centre), np.where(positive, np.expm1(offsets), offsets), 0)
        offsets = offsets[np.isfinite(offsets).all(1)]
        if len(offsets) < FEWEST_REFITS:
            return np.full((len(names), len(names)), np.nan)
        offsets -= offsets.mean(0)
        return offsets.T @ offsets / (len(offsets) - 1)
