"""One analysed sample, with what every kind of plot asks of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from censfit.stats.analysis import Analysis
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.nonparametric import estimate_steps
from censfit.stats.data.nonparametric.kaplan_meier import is_ranked
from censfit.stats.data.nonparametric.steps import Steps, entries
from censfit.stats.data.samples import Samples
from censfit.stats.laws.law import Law
from censfit.stats.numerics.arrays import Array


@dataclass(frozen=True)
class Scene:
    sample: Samples
    procedure: Procedure
    analysis: Analysis
    parameter: str | None

    @property
    def found(self) -> bool:
        return bool(self.analysis.estimates.found[0])

    @property
    def method(self) -> str:
        return str(self.analysis.method[0])

    @cached_property
    def values(self) -> dict[str, float]:
        """The parameters of the fitted law, or else of the limit law if there is one."""
        estimates = self.analysis.estimates
        if not self.found and estimates.limit[0] is None:
            return {}
        values = estimates.values if self.found else estimates.limit_values_at(np.array([0]))
        return {name: float(value[0]) for name, value in values.items()}

    @cached_property
    def law(self) -> Law | None:
        family = self.procedure.model.family if self.found else self.analysis.estimates.limit[0]
        return None if family is None else Law.of(family, self.values)

    @property
    def law_label(self) -> str:
        if self.found or self.law is None:
            return "Fitted law"
        return f"Limit law ({self.law.family.name.replace('_', ' ')})"

    @property
    def band(self) -> Array:
        """The lower and upper bounds of the predictions; NaN where there is none."""
        return self.analysis.bounds[0, :, len(self.procedure.model.free) :]

    @property
    def band_label(self) -> str:
        method, procedure = self.analysis.interval_method[0], self.procedure
        sides = method.confidence(procedure).sides
        what = "band" if sides == "two" else f"{sides} bound"
        return f"{100 * procedure.level:.6g}% pointwise {what} ({method.name.replace('_', ' ')})"

    @cached_property
    def steps(self) -> Steps:
        return estimate_steps(self.sample)

    @property
    def steps_name(self) -> str:
        return "Kaplan-Meier" if is_ranked(self.sample) else "Turnbull"

    def steps_notes(self) -> list[str]:
        notes, groups = [], self.sample.groups
        if not self.steps.converged[0]:
            notes.append("The Turnbull estimate had not fully settled when its iterations ran out.")
        early = entries(*groups) < self.steps.origin[0]
        if (early & (np.hstack([rows.count for rows in groups]) > 0)).any():
            notes.append(
                f"The first entrants all failed before most units had entered, so the {self.steps_name} "
                f"estimate starts at {self.steps.origin[0]:.4g}."
            )
        return notes

    def log_survival_to(self, origin: float) -> tuple[float, list[str]]:
        """Data that begin at `origin` say nothing of earlier failures, so the law's share stands in."""
        if origin == -np.inf:
            return 0.0, []
        share = np.nan if self.law is None else float(self.law.log_sf(np.array(origin)))
        if not np.isfinite(share):
            return 0.0, [f"The data are drawn given survival to {origin:.4g}, where they begin."]
        if share > -1e-3:
            return share, []
        return share, [
            f"The data begin at {origin:.4g}. They are drawn from the law's own {-np.expm1(share):.1%} "
            "failed by then, which they cannot check."
        ]
