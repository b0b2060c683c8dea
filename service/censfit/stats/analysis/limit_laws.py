"""A limit law as an answer: its own covariance, and whether it says anything of the population."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.estimators.mle import MaximumLikelihood
from censfit.stats.laws.families.base import Family
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.numerics.arrays import Array

PARENT_NOT_DETERMINED = Remark(
    "parent_not_determined",
    "The limit law holds only where the data could be seen, and has no finite mass beyond. So the data do "
    "not determine the population before truncation: they fit ever better as ever more of it lies out of "
    "sight. Fix a parameter, or predict within the observed range, with `age` or the truncated law.",
)


class LimitCovariance(NamedTuple):
    model: Model
    values: dict[str, Array]
    matrix: Array
    """Of `model.free`, on the working scale."""


def limit_covariances(samples: Samples, procedure: Procedure, estimates: Estimates) -> Array:
    """For each sample whose likelihood tends to a limit law, the covariance of that law's own fit."""
    covariances = np.empty(len(samples), object)
    if procedure.covariance == "none" or not procedure.estimator.follows_likelihood or estimates.found.all():
        return covariances
    for index, family, values in estimates.fitted(procedure.model.family):
        if estimates.found[index[0]]:
            continue
        part, mle, model = (
            samples.take(index),
            MaximumLikelihood(),
            _own_model(procedure.model, family, dict(values)),
        )
        if model.free and (fit := mle.estimate(part, model)).found.any():
            for at, (position, matrix) in enumerate(
                zip(index, mle.covariance(part, model, fit), strict=True)
            ):
                if fit.found[at]:
                    covariances[position] = LimitCovariance(model, fit.take(np.array([at])).values, matrix)
    return covariances


def _own_model(model: Model, family: Family, values: dict[str, Array | float]) -> Model:
    fixed = {name: value for name, value in model.fixed.items() if name not in model.points}
    limits = model.family.limits(fixed) if model.family.limits else []
    known = {name for limit in limits if limit.family is family for name in limit.fixed}
    free = {*family.parameters, *model.unknown_points} - known
    held = {name: value for name, value in values.items() if name not in free}
    return replace(Model.known(replace(family, limits=None), values), fixed=held)


def parent_unknown(samples: Samples, procedure: Procedure, estimates: Estimates) -> tuple[Array, Array]:
    """Where the predictions that were asked for lie outside the range in which a limit law holds.

    The second mask has those whose range ends at an entry or a cutoff, and not at a truncation point.
    """
    unknown, windowed = np.zeros((2, len(samples)), bool)
    if procedure.predictions is None or estimates.found.all():
        return unknown, windowed
    kind = procedure.quantities.kinds[-1][0]
    for index, law in estimates.laws(procedure.model.family):
        entry, cutoff = (end[index, None] for end in samples.window)
        fixed = procedure.model.fixed
        from_entry = (law.left == entry) & (entry > fixed.get(LEFT, -np.inf))
        from_cutoff = (law.right == cutoff) & (cutoff < fixed.get(RIGHT, np.inf))
        wider = replace(
            law,
            left=np.where(from_entry, fixed.get(LEFT, -np.inf), law.left),
            right=np.where(from_cutoff, fixed.get(RIGHT, np.inf), law.right),
        )
        unknown[index] = ~kind.is_proper(wider)[:, 0]
        windowed[index] = unknown[index] & kind.is_proper(law)[..., 0]
    return unknown, windowed
