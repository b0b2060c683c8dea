"""A fit for each failure mode, and the system of them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from censfit.errors import InvalidInput, OverLimit, escaped_key
from censfit.schemas.fit import Fit
from censfit.schemas.modes import ModesRequest, ModesResponse
from censfit.schemas.samples import AnySample
from censfit.stats.analysis.pricing import price
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.analysis.surface_bounds import Figures
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.choice import CHEAPEST, SurfaceChoice
from censfit.stats.intervals.rounding import stops_at_a_failure
from censfit.stats.laws.law import Law
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.existence import NO_FAILURES
from censfit.stats.likelihood.quantities import Predictions
from censfit.stats.modes import Mode, system_cost, system_figures
from censfit.tasks.answers import AnswerWriter
from censfit.tasks.estimate import admit
from censfit.tasks.field_data.common import (
    Document,
    FigureWriter,
    doubts_about_data,
    fit_and_law,
    no_estimate,
    plain_procedure,
    refuse_cutoffs,
)
from censfit.tasks.field_data.mode_samples import LabelledTable
from censfit.tasks.fits import outcome
from censfit.tasks.procedures import check_work
from censfit.tasks.protocol import Limits, Plan, Reply
from censfit.tasks.samples import row_count

_COPIES = 5
"""Each mode has its own copy of the rows. This many of the longest sample fit in a worker's memory."""
_NO_MODE = Remark(
    "no_mode_has_estimate",
    "No mode of the system has an estimate; each Fit says why. Fix their shapes, or merge rare modes.",
)
_IN_INTERVALS = Remark(
    "modes_in_intervals",
    "A unit found failed by one mode is censored for the others when it was last seen working. If many fail "
    "between two inspections, this overstates each mode's hazard.",
)


@dataclass(frozen=True)
class Modes:
    """A request, read and checked."""

    samples: dict[str, Samples]
    procedures: dict[str, Procedure]
    remaining: list[str]
    """The modes that are not designed out."""
    overall: Procedure
    """Holds the level, the sides and the predictions."""
    interval: SurfaceChoice
    warnings: list[Remark]
    stopped_at_a_failure: bool

    def system(self, laws: dict[str, Law], asked: Predictions) -> Figures:
        modes, stopped = self.modes(laws), self.stopped_at_a_failure
        return system_figures(
            modes, list(laws.values()), asked, self.interval, self.overall, stopped_at_a_failure=stopped
        )

    def modes(self, labels: Iterable[str]) -> list[Mode]:
        return [Mode(self.samples[label], self.procedures[label].model) for label in labels]

    def resting_on(self, laws: dict[str, Law | None]) -> tuple[dict[str, Law], list[Remark]]:
        """The laws of the system, and what must be said of them."""
        kept = {label: law for label in self.remaining if (law := laws[label]) is not None}
        if not kept or len(kept) == len(self.remaining):
            return kept, self.warnings
        message = (
            f"There is no estimate for {_listed(label for label in self.remaining if label not in kept)}. "
            f"The system figures rest on {_listed(kept)} alone, and so overstate the reliability. "
            "Fix the shape (or sigma) of a mode with few failures, or merge it with another."
        )
        return kept, [Remark("mode_left_out", message), *self.warnings]


def fit_modes(request: ModesRequest, limits: Limits) -> Reply | Plan:
    job, _ = read_modes(request, limits)
    asked = job.overall.predictions or Predictions()
    check_modes_work(job, asked, limits)
    spare = limits.max_work / max(len(job.samples), 1)
    blocks = [partial(fit_and_law, job.samples[label], own, spare) for label, own in job.procedures.items()]
    finish = partial(_finish, job, asked)
    return Plan(blocks, finish) if blocks else finish([])


def read_modes(request: ModesRequest, limits: Limits) -> tuple[Modes, LabelledTable]:
    fields: Document = {"interval": request.interval, "predict": request.predict}
    overall = plain_procedure(request.model, request, **fields)
    whole = _admit(request.sample, overall, limits)
    table = LabelledTable(request.sample, whole, request.modes)
    models, fixed = request.models or {}, request.fixed or {}
    for field, labels in (("models", models), ("fixed", fixed), ("without", request.without or [])):
        for position, label in enumerate(labels):
            if label not in table.labels:
                step = position if field == "without" else _escaped(label)
                raise InvalidInput(f"/{field}/{step}", f"No unit failed by this mode. {_known(table.labels)}")
    remaining = [label for label in table.labels if label not in (request.without or [])]
    if table.labels and not remaining:
        raise InvalidInput("/without", "At least one mode must remain, or the system never fails.")
    if (rows := row_count(request.sample) * len(table.labels)) > (most := _COPIES * limits.max_rows):
        raise OverLimit(
            "/modes",
            f"Rows × modes is {rows:,} and the limit is {most:,}. Merge rare modes or equal rows.",
        )

    samples, procedures, admitted = {}, {}, {request.model}
    for label in table.labels:
        name = models.get(label, request.model)
        try:
            procedures[label] = own = plain_procedure(name, request, fixed=fixed.get(label), **fields)
        except InvalidInput as error:
            raise error.moved("/fixed", f"/fixed/{_escaped(label)}") from None
        if name not in admitted:
            # So that a fault names the caller's own field and row.
            _admit(request.sample, own, limits)
            admitted.add(name)
        samples[label] = table.read([label], own, limits)
    inspected = len(table.labels) > 1 and whole.failures[0] > whole.exact.total[0]
    warnings, stopped = [_IN_INTERVALS] if inspected else [], bool(stops_at_a_failure(whole)[0])
    return Modes(samples, procedures, remaining, overall, request.interval, warnings, stopped), table


def check_modes_work(job: Modes, asked: Predictions, limits: Limits, drawing: float = 0.0) -> None:
    work = drawing + sum(price(own, job.samples[label]).total for label, own in job.procedures.items())
    work += system_cost(job.modes(job.remaining), asked, job.interval)
    check_work(work, limits, "/sample", f"Use {CHEAPEST}, ask for fewer predictions, or merge rare modes.")


def _admit(posted: AnySample, procedure: Procedure, limits: Limits) -> Samples:
    sample = admit(posted, procedure, limits)
    refuse_cutoffs(sample, "it ties the modes' likelihoods together")
    return sample


def _finish(job: Modes, asked: Predictions, results: list[tuple[Fit, Law | None]]) -> Reply:
    fits = {label: fit for label, (fit, _) in zip(job.procedures, results, strict=True)}
    laws, warnings = job.resting_on({label: law for label, (_, law) in zip(fits, results, strict=True)})
    writer = AnswerWriter(warnings + doubts_about_data(*fits.values()))
    heights = [fit.log_likelihood for fit in fits.values()]
    answer: Document = {
        "modes": fits,
        "log_likelihood": sum(filter(None, heights)) if fits and None not in heights else None,
    }
    if laws:
        figures = job.system(laws, asked)
        columns = FigureWriter(figures, job.overall, writer)
        system = {**columns.predictions(asked), "modes": list(laws), "interval": columns.interval}
        answer |= {"status": "ok", "system": system}
    else:
        answer |= {**no_estimate(_NO_MODE if fits else NO_FAILURES), "system": None}
    answer["warnings"] = writer.notices()
    return Reply.of(ModesResponse.model_validate(answer), Counter(map(outcome, fits.values())))


def _listed(labels: Iterable[str]) -> str:
    return ", ".join(f"“{label}”" for label in labels)


def _known(labels: list[str]) -> str:
    return f"The modes are {_listed(labels[:10])}{', …' * (len(labels) > 10)}." if labels else "None failed."


def _escaped(label: str) -> str:
    return escaped_key(label[:200])
