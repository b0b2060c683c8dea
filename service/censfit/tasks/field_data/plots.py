"""The field-data analyses as pictures. matplotlib is imported late: most workers never need it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from censfit.plots.compound_scene import CompoundScene, band_times
from censfit.schemas.forecast import ForecastPlotRequest, ForecastResponse
from censfit.schemas.mixture import MixturePlotRequest, MixtureResponse
from censfit.schemas.modes import ModesPlotRequest
from censfit.schemas.plot import MEDIA_TYPES, PlotFields
from censfit.stats.analysis import analyse
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.analysis.surface_bounds import Figures
from censfit.stats.data.nonparametric import steps_cost
from censfit.stats.data.samples import Samples
from censfit.stats.laws.law import Law
from censfit.stats.likelihood.compound import Compound
from censfit.stats.likelihood.quantities import Predictions
from censfit.stats.mixtures import MixtureFit
from censfit.stats.mixtures.law import Mixture
from censfit.stats.modes.series import Series
from censfit.tasks.field_data.common import Document, fit_and_law
from censfit.tasks.field_data.forecast import forecast
from censfit.tasks.field_data.mixture import MixtureResult, outcome_of, read_mixture, run_mixture
from censfit.tasks.field_data.modes import check_modes_work, read_modes
from censfit.tasks.fits import outcome
from censfit.tasks.protocol import Limits, Outcome, Plan, Reply

_HORIZONS = 41
_UNBOUNDED: Document = {"interval": "none", "covariance": "none", "predictions": None}


def plot_modes(request: ModesPlotRequest, limits: Limits) -> Reply:
    job, table = read_modes(request, limits)
    job = replace(
        job, procedures={label: replace(own, **_UNBOUNDED) for label, own in job.procedures.items()}
    )
    sample = table.read(job.remaining, job.overall, limits)
    band = band_times(sample, job.overall.model.family)
    check_modes_work(job, band, limits, sample.width * steps_cost(sample))

    results = {
        label: fit_and_law(job.samples[label], own, limits.max_work) for label, own in job.procedures.items()
    }
    laws, remarks = job.resting_on({label: law for label, (_, law) in results.items()})
    figures = job.system(laws, band) if laws else None
    facts, lines = [], list[tuple[str, Law | Compound]]()
    for number, (label, (fit, law)) in enumerate(results.items(), 1):
        values = ", ".join(f"{name} {value.estimate:.4g}" for name, value in fit.parameters.items() if law)
        state = "" if label in job.remaining else " (designed out)"
        facts.append(f"{number}. {label}{state}: " + (f"{fit.model}, {values}" if law else "no estimate"))
        lines += [(f"{number}. {label}", law)] if label in laws and law else []
    scene = _scene(
        sample,
        job.overall,
        band,
        figures,
        title="Failure modes" + ", no estimate" * (not laws),
        facts=[_failed(sample), *(facts if len(facts) <= 8 else [" · ".join(facts)])],
        notes=[remark.message for remark in remarks + (figures.warnings if figures else [])],
        name="System",
        compound=Series(tuple(laws.values())) if laws else None,
        lines=lines,
    )
    return _drawn(scene, _look(request), {Outcome(request.model, "mle", "ok" if laws else "no_estimate"): 1})


def plot_mixture(request: MixturePlotRequest, limits: Limits) -> Reply | Plan:
    job = read_mixture(request.model_copy(update={"predict": None}), limits)
    sample = job.test.sample
    job = replace(job, predictions=band_times(sample, job.test.family))
    return run_mixture(job, limits, partial(_draw_mixture, _look(request)), sample.width * steps_cost(sample))


def _draw_mixture(look: PlotFields, result: MixtureResult, answer: MixtureResponse) -> Reply:
    job, sample, fit = result.job, result.job.test.sample, result.fit
    lines: list[tuple[str, Law | Compound]] = []
    facts, notes, law = [_failed(sample)], [warning.message for warning in answer.warnings], None
    if isinstance(fit, MixtureFit) and answer.gain:
        law = fit.law.of_one_sample()
        facts[0] += (
            f" · gain over one population {answer.gain.log_likelihood:.3g}, p = {answer.gain.p_value:.2g}"
        )
        facts.append(" · ".join(f"{name} {value.estimate:.5g}" for name, value in answer.parameters.items()))
        for number, (part, sign) in enumerate(
            zip(law.parts, (1, -1), strict=True) if law.parts[1:] else (), 1
        ):
            lines.append((f"Share of population {number}", Mixture((part,), sign * law.log_odds)))
    if reason := answer.no_estimate:
        notes.insert(0, f"No estimate ({reason.reason}). {reason.message}")
    if (single := answer.one_population).status == "ok":
        values = {name: value.estimate or 0.0 for name, value in single.parameters.items()}
        lines.append(("One population", Law.of(job.test.family, values)))
    title = "Two populations" if answer.kind == "two" else "Defective subpopulation"
    assert job.predictions is not None
    scene = _scene(
        sample,
        job.procedure,
        job.predictions,
        result.figures,
        title=f"{title}: {answer.model}" + ", no estimate" * (law is None),
        facts=facts,
        notes=notes,
        name="Mixture",
        compound=law,
        lines=lines,
    )
    return _drawn(scene, look, outcome_of(answer))


def plot_forecast(request: ForecastPlotRequest, limits: Limits) -> Reply | Plan:
    horizons = np.union1d(np.linspace(0, max(request.horizons), _HORIZONS), request.horizons).tolist()
    present = partial(_draw_forecast, request.horizons, _look(request))
    return forecast(request.model_copy(update={"horizons": horizons}), limits, present)


def _draw_forecast(marked: list[float], look: PlotFields, answer: ForecastResponse) -> Reply:
    from censfit.plots.field_data import draw_forecast

    return Reply(draw_forecast(answer, marked, look), MEDIA_TYPES[look.format], {outcome(answer.fit): 1})


def _look(request: PlotFields) -> PlotFields:
    """Without the sample, which a plan would carry from process to process."""
    return PlotFields(**{name: getattr(request, name) for name in PlotFields.model_fields})


def _failed(sample: Samples) -> str:
    return f"{sample.failures[0]:,.0f} of {sample.units[0]:,.0f} units failed"


def _scene(
    sample: Samples, procedure: Procedure, band: Predictions, figures: Figures | None, **shown: Any
) -> CompoundScene:
    """The band's columns are the last of `figures`."""
    analysis = analyse(sample, replace(procedure, **_UNBOUNDED))
    analysis.interval_method[0] = figures and figures.method
    analysis.interval_form[0] = figures and figures.form
    bounds = figures.table[-len(band.times) :, 1:] if figures else np.full((len(band.times), 2), np.nan)
    return CompoundScene(
        sample, replace(procedure, predictions=band), analysis, None, reliability_bounds=bounds, **shown
    )


def _drawn(scene: CompoundScene, look: PlotFields, outcomes: dict[Outcome, int]) -> Reply:
    from censfit.plots.field_data import draw_compound

    return Reply(draw_compound(scene, look), MEDIA_TYPES[look.format], outcomes)
