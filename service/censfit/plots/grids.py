"""The ranges that a plot covers, settled before the fit so that its band can be priced."""

import numpy as np
from scipy.special import expit, logit

from censfit.schemas.plot import PlotKind
from censfit.stats.data.samples import Samples
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.quantities import Predictions
from censfit.stats.numerics.arrays import Array

_QUANTILES = 17
_TIMES = 21
_DATA_TIMES = 11


def band_predictions(kind: PlotKind, sample: Samples, model: Model) -> Predictions | None:
    if kind == "probability":
        return Predictions(quantiles=tuple(_probabilities(sample).tolist()), mean=False)
    if kind == "survival":
        start, end = time_range(sample, model)
        # Closer together at the start, where a curve can fall steeply.
        times = start + (end - start) * np.linspace(0, 1, _TIMES) ** 1.5
        # The band must also follow a curve that does all its falling where the data crowd.
        crowded = np.quantile(recorded_times(sample), np.linspace(0, 1, _DATA_TIMES), method="nearest")
        return Predictions(times=tuple(np.union1d(times, crowded).tolist()), mean=False)
    return None


def recorded_times(sample: Samples) -> Array:
    return np.concatenate([part[rows.count > 0] for rows in sample.groups for part in (rows.time, rows.end)])


def time_range(sample: Samples, model: Model) -> tuple[float, float]:
    """From 0, unless the data lie far from it, to a little beyond the data."""
    times = recorded_times(sample)
    first, last = float(times.min()), float(times.max())
    margin = max((0.06 * last - 0.06 * first) or 0.06 * abs(last) or 1.0, 1e-12 * abs(last), 1e-300)
    from_zero = 0 <= first <= last / 2 or (first == last > 0 and model.family.log_time)
    largest = np.finfo(float).max / 2
    return 0.0 if from_zero else max(first - margin, -largest), min(last + margin, largest)


def _probabilities(sample: Samples) -> Array:
    """From below the first plotting position to beyond the last, evenly spread in log odds."""
    units, failures = float(sample.units[0]), float(sample.failures[0])
    lowest = np.clip(0.4 / (units + 0.4), 1e-15, 0.01)
    highest = expit(logit((failures + 0.5) / (units + 1)) + 2)
    if failures and sample.scheme not in ("type_i", "type_ii"):
        # Earlier removals and late entry can lift a position far above the share that failed.
        highest = 1 - lowest
    return expit(np.linspace(logit(lowest), logit(np.clip(highest, 0.2, 1 - lowest)), _QUANTILES))
