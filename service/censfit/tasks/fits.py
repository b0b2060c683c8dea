"""From an analysis to the Fit of each sample."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from censfit.errors import InvalidInput
from censfit.schemas.fit import Fit
from censfit.stats.analysis import Analysis
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.method import SIMULATED
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.laws.remarks import Remark
from censfit.stats.numerics.arrays import Array, quietly
from censfit.tasks.answers import AnswerWriter, finite, interval_of, standard_errors_of
from censfit.tasks.protocol import Outcome

_INFINITE_PREDICTION = Remark(
    "prediction_not_finite",
    "A prediction is infinite or undefined under the fitted law, as a mean is when the tail is too heavy; "
    "it is null.",
)
_LIMIT_PREDICTIONS = Remark(
    "predictions_from_limit",
    "There is no estimate, so the predictions are the limit law's. Any bounds are over the whole family and "
    "its limits.",
)
_DISTANCES = ("anderson_darling", "cramer_von_mises", "kolmogorov_smirnov")


def outcome(fit: Fit) -> Outcome:
    return Outcome(fit.model, fit.method, fit.status)


def refused_fit(model: str, method: str, error: InvalidInput) -> Fit:
    problem = {
        "code": error.code,
        "detail": str(error),
        "errors": [fault._asdict() for fault in error.faults],
    }
    return Fit.model_validate(
        {"model": model, "method": method, "status": "invalid", "error": problem}
        | {"parameters": {}, "details": {}, "warnings": []}
    )


@quietly
def write_fits(analysis: Analysis, samples: Samples, procedure: Procedure) -> list[Fit]:
    return [
        Fit.model_validate(_Writer(analysis, position, units, procedure).fit())
        for position, units in enumerate(samples.units.tolist())
    ]


class _Writer:
    def __init__(self, analysis: Analysis, position: int, units: float, procedure: Procedure) -> None:
        self.analysis, self.at, self.units, self.procedure = analysis, position, units, procedure
        self.estimates, self.model = analysis.estimates, procedure.model
        self.found = bool(self.estimates.found[position])
        self.interval = analysis.interval_method[position]
        self.values = analysis.estimate[position].tolist()
        self.lower, self.upper = analysis.bounds[position].tolist()
        self.writer = AnswerWriter(note for note, where in self.estimates.warnings.items() if where[position])

    def fit(self) -> dict[str, Any]:
        analysis, at, procedure = self.analysis, self.at, self.procedure
        covariance = self.covariance()
        fit = {
            "model": self.model.family.name,
            "method": analysis.method[at],
            "status": "ok" if self.found else "no_estimate",
            "parameters": self.parameters(covariance),
            "covariance": covariance,
            "predictions": self.predictions(),
            "bootstrap": self.bootstrap(),
            "details": self.details(),
            "seed": procedure.seed
            if analysis.refits[at] or analysis.interval_form[at] == SIMULATED
            else None,
        }
        if self.found:
            fit |= self.writer.criteria(
                float(self.estimates.log_likelihood[at]), len(self.model.free), self.units
            )
        else:
            fit["no_estimate"] = self.no_estimate()
        if self.interval is not None:
            fit["interval"] = interval_of(self.interval, analysis.interval_form[at], procedure)
        if procedure.goodness_of_fit and self.found:
            pairs = zip(_DISTANCES, finite(analysis.distances[at].T.tolist()), strict=True)
            fit["goodness_of_fit"] = {
                name: {"statistic": pair[0], "p_value": pair[1]} for name, pair in pairs
            }
        if (reason := analysis.first_reason[at]) is not None:
            message = (
                f"{procedure.estimator.name} has no estimate ({reason.code}), so {fit['method']} was used."
            )
            self.writer.warnings.insert(0, Remark("fallback_used", message))
        fit["warnings"] = self.writer.notices()
        return fit

    def bounded(self, column: int) -> dict[str, Any]:
        is_bounded = self.found or (self.estimates.limit[self.at] and column >= len(self.model.free))
        promised = self.procedure.bounded_sides if is_bounded and self.interval is not None else None
        return self.writer.bounded(self.values[column], (self.lower[column], self.upper[column]), promised)

    def parameters(self, covariance: dict[str, Any] | None) -> dict[str, Any]:
        errors = standard_errors_of(covariance)
        parameters = {}
        for name in self.model.names:
            if name in self.model.fixed:
                entry = {"estimate": self.model.fixed[name], "lower": None, "upper": None, "fixed": True}
            else:
                entry = {**self.bounded(self.model.free.index(name)), "fixed": False}
            parameters[name] = {**entry, "std_error": errors.get(name)}
        return parameters

    def covariance(self) -> dict[str, Any] | None:
        model = self.model
        if not self.found or self.procedure.covariance == "none" or not model.free:
            return None
        values = self.values[: len(model.free)]
        return self.in_units(
            model, values, self.analysis.covariance[self.at], self.analysis.covariance_method[self.at]
        )

    def in_units(
        self, model: Model, values: list[float], covariance: Array, method: str
    ) -> dict[str, Any] | None:
        # A truncation point at 0 or infinity has no variance.
        kept, units = [], []
        for i, (name, value) in enumerate(zip(model.free, values, strict=True)):
            unit = value if model.family.is_positive(name) else 1.0
            if unit > 0 and math.isfinite(value):
                kept.append(i)
                units.append(unit)
        working = covariance.tolist()
        matrix = [
            [working[min(i, j)][max(i, j)] * (unit * other) for j, other in zip(kept, units, strict=True)]
            for i, unit in zip(kept, units, strict=True)
        ]
        return self.writer.covariance([model.free[i] for i in kept], matrix, method)

    def predictions(self) -> dict[str, Any] | None:
        asked, has_limit = self.procedure.predictions, self.estimates.limit[self.at] is not None
        if asked is None or not (self.found or has_limit or self.interval is not None):
            return None
        first = len(self.model.free)
        if has_limit:
            self.writer.warnings.append(_LIMIT_PREDICTIONS)
        if (self.found or has_limit) and not all(map(math.isfinite, self.values[first:])):
            self.writer.warnings.append(_INFINITE_PREDICTION)
        columns: Iterator[dict[str, Any]] = map(self.bounded, range(first, len(self.values)))
        return {
            "law": "parent" if asked.parent else "truncated",
            "age": asked.age,
            "quantiles": [{"probability": probability, **next(columns)} for probability in asked.quantiles],
            "reliability": [{"time": time, **next(columns)} for time in asked.times],
            "mean": next(columns),
        }

    def bootstrap(self) -> dict[str, Any] | None:
        reasons = self.analysis.refits_without_estimate[self.at]
        if reasons is None:
            return None
        replicates = int(self.analysis.refits[self.at])
        share = reasons.total() / replicates
        if share:
            message = (
                f"{reasons.total()} of {replicates} bootstrap refits ({share:.1%}) had no estimate. "
                "The covariance and p-values leave them out; so do the bounds, unless they have a limit."
            )
            self.writer.warnings.append(Remark("refits_without_estimate", message))
        return {
            "replicates": replicates,
            "no_estimate_share": share,
            "no_estimate": dict(sorted(reasons.items())),
        }

    def details(self) -> dict[str, Any]:
        own = {name: value[self.at] for name, value in self.estimates.details.items()}
        return {name: finite(value.tolist()) for name, value in own.items() if not np.isnan(value).all()}

    def no_estimate(self) -> dict[str, Any]:
        reason, family = self.estimates.reason[self.at], self.estimates.limit[self.at]
        limit = None
        if family is not None:
            values = self.estimates.limit_values_at(np.array([self.at]))
            covariance = None
            if (own := self.analysis.limit_covariance[self.at]) is not None:
                estimates = [float(own.values[name][0]) for name in own.model.free]
                covariance = self.in_units(own.model, estimates, own.matrix, "observed_information")
            limit = {
                "covariance": covariance,
                "std_errors": covariance and standard_errors_of(covariance),
                "family": family.name,
                "formula": family.formula,
                "parameters": {
                    name: finite(float(value[0]))
                    for name, value in values.items()
                    if name not in (LEFT, RIGHT) or name in self.model.points or np.isfinite(value[0])
                },
                "log_likelihood": finite(float(self.estimates.log_likelihood[self.at])),
            }
        return {"reason": reason.code, "message": reason.message, "limit": limit}
