"""The parts that the answers of all routes share. Nothing that is not finite gets past this point."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from censfit.stats.intervals.method import Confidence, IntervalMethod
from censfit.stats.laws.remarks import Remark

_INFINITE_BOUND = Remark(
    "infinite_bound", "The data set no finite limit on one side of a quantity; that bound is null."
)
_MISSING_BOUND = Remark(
    "bound_unavailable", "A bound could not be computed for this fit and is null. Try another interval."
)
_NO_COVARIANCE = Remark(
    "covariance_unavailable",
    "No covariance is given: none that is valid and finite could be computed for this fit.",
)
_NO_LIKELIHOOD = Remark(
    "log_likelihood_not_finite",
    "The log-likelihood is not finite at these estimates, so it and the information criteria are null.",
)


def finite(value: Any) -> Any:
    if isinstance(value, list):
        return [finite(item) for item in value]
    return value if math.isfinite(value) else None


class AnswerWriter:
    """Writes the parts of one answer, and collects a warning for each value that it has to leave null."""

    def __init__(self, warnings: Iterable[Remark] = ()) -> None:
        self.warnings = list(warnings)

    def bounded(self, estimate: float, ends: Sequence[float], promised: slice | None) -> dict[str, Any]:
        """`ends` are the lower and upper bound, and `promised` picks those that the caller expects."""
        for end in ends[promised] if promised else ():
            if not math.isfinite(end):
                self.warnings.append(_MISSING_BOUND if math.isnan(end) else _INFINITE_BOUND)
        return {"estimate": finite(estimate), "lower": finite(ends[0]), "upper": finite(ends[1])}

    def covariance(self, names: list[str], matrix: list[list[float]], method: str) -> dict[str, Any] | None:
        if not (math.isfinite(sum(map(sum, matrix))) and all(row[i] > 0 for i, row in enumerate(matrix))):
            self.warnings.append(_NO_COVARIANCE)
            return None
        return {"parameters": names, "matrix": matrix, "method": method}

    def criteria(self, log_likelihood: float, parameters: int, units: float) -> dict[str, float | None]:
        if not math.isfinite(2 * log_likelihood):
            self.warnings.append(_NO_LIKELIHOOD)
            return {}
        aic, spare = 2 * parameters - 2 * log_likelihood, units - parameters - 1
        return {
            "log_likelihood": log_likelihood,
            "aic": aic,
            "aicc": aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else None,
            "bic": parameters * math.log(units) - 2 * log_likelihood,
        }

    def notices(self) -> list[dict[str, str]]:
        return [{"code": note.code, "message": note.message} for note in dict.fromkeys(self.warnings)]


def interval_of(method: IntervalMethod, form: str, asked: Confidence) -> dict[str, Any]:
    return {
        "method": method.name,
        "form": form,
        "level": asked.level,
        "sides": method.confidence(asked).sides,
    }


def standard_errors_of(covariance: dict[str, Any] | None) -> dict[str, float]:
    if covariance is None:
        return {}
    return {name: math.sqrt(covariance["matrix"][i][i]) for i, name in enumerate(covariance["parameters"])}
