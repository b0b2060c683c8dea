"""Life tests and field data that /v1/simulate has no design for, drawn with SciPy's laws."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from benchmarks.common import Json

Draw = Callable[[np.random.Generator], Json]

_EVEN = (np.arange(400) + 0.5) / 400


def _stretch(share_failing: Callable[[float], float], share: float) -> float:
    return brentq(lambda stretch: share_failing(stretch) - share, 1e-3, 1e4)


def _table(life: np.ndarray, limit: np.ndarray) -> Json:
    return {
        "scheme": "right_censored",
        "time": np.minimum(life, limit).tolist(),
        "failed": (life < limit).tolist(),
    }


def random_limits(law: Any, failures: int, n: int, *, staggered: bool) -> Draw:
    """Censoring times that are uniform, as when units enter service at a steady rate, or else exponential."""

    def standard(uniform: np.ndarray) -> np.ndarray:
        return uniform if staggered else -np.log(uniform)

    stretch = _stretch(lambda stretch: law.cdf(stretch * standard(_EVEN)).mean(), failures / n)
    return lambda rng: _table(law.ppf(rng.random(n)), stretch * standard(rng.random(n)))


def late_entry(law: Any, failures: int, n: int, late: int) -> Draw:
    """Entries are uniform up to the 63% life, and every unit is watched for the same time."""
    entries, share_late = law.ppf(0.632) * _EVEN, late / n

    def share_failing(watch: float) -> float:
        return share_late * (1 - law.sf(entries + watch) / law.sf(entries)).mean() + (
            1 - share_late
        ) * law.cdf(watch)

    watch = _stretch(share_failing, failures / n)

    def draw(rng: np.random.Generator) -> Json:
        entry = entries[-1] * rng.random(n) * (np.arange(n) < late)
        return _table(law.isf(law.sf(entry) * rng.random(n)), entry + watch) | {"entry": entry.tolist()}

    return draw


def own_schedules(law: Any, failures: int, n: int, inspections: int, spread: float = 0.5) -> Draw:
    """Each unit is inspected at even steps up to an end of its own, within ± `spread` of the mean end."""
    ends = 1 + spread * (2 * _EVEN - 1)
    stretch = _stretch(lambda stretch: law.cdf(stretch * ends).mean(), failures / n)

    def draw(rng: np.random.Generator) -> Json:
        step = stretch * (1 + spread * (2 * rng.random(n) - 1)) / inspections
        passed = np.minimum(law.ppf(rng.random(n)) // step, inspections)
        upper = np.where(passed < inspections, (passed + 1) * step, None)
        return {"scheme": "interval", "lower": (passed * step).tolist(), "upper": upper.tolist()}

    return draw
