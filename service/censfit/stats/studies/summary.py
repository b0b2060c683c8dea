"""The true values of a study, and how far its estimates fell from them."""

from typing import NamedTuple

import numpy as np

from censfit.stats.laws.families.base import Family, Role, Values
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.likelihood.quantities import Predictions, Quantities
from censfit.stats.numerics.arrays import Array, quietly

_STANDARD = dict.fromkeys(Role, 1.0) | {Role.MU: 0.0, Role.LOCATION: 0.0}


class Spread(NamedTuple):
    """NaN where a figure is undefined."""

    mean: float
    median: float
    std_dev: float
    std_error: float
    rmse: float


@quietly
def spread(values: Array, true: float = 0.0) -> Spread:
    count, known = len(values), values[~np.isnan(values)]
    if not len(known):
        return Spread(*[np.nan] * 5)
    # In units of the largest value, no sum or square leaves the range of floating point.
    unit = np.abs(known[np.isfinite(known)]).max(initial=0) or 1.0
    scaled = values / unit
    mean, deviation = unit * scaled.mean(), unit * scaled.std()
    std_dev = deviation * np.sqrt(count / (count - 1)) if count > 1 else np.nan
    return Spread(mean, np.median(known), std_dev, std_dev / np.sqrt(count), np.hypot(mean - true, deviation))


@quietly
def true_quantities(family: Family, values: Values, fitted: Model, predictions: Predictions | None) -> Array:
    """In the columns of the fitted model's quantities, when the data come from `family` at `values`."""
    parameters = _as_member_of(fitted.family, family, values)
    parameters[LEFT] = float(values.get(LEFT, 0.0 if family.positive_times else -np.inf))
    parameters[RIGHT] = float(values.get(RIGHT, np.inf))
    predicted = Quantities(Model.known(family, values), predictions)
    return np.append(
        [parameters.get(name, np.nan) for name in fitted.free],
        predicted.natural(predicted.working(Law.of(family, values))),
    )


def _as_member_of(target: Family, family: Family, values: Values) -> dict[str, float]:
    """The same law in the parameters of `target`, as an exponential is a Weibull; empty if it is none."""
    by_role = {role: float(values[name]) for name, role in family.parameters.items()}
    same_kernel = type(target.kernel) is type(family.kernel) and target.log_time == family.log_time
    if not same_kernel or any(by_role[role] != _STANDARD[role] for role in by_role.keys() - target.by_role):
        return {}
    return {name: by_role.get(role, _STANDARD[role]) for name, role in target.parameters.items()}
