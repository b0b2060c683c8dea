"""The field-data answers, laid out for reading."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from censfit.cli.terminal import figure, paragraph, table
from censfit.schemas.base import Notice
from censfit.schemas.demonstration import DemonstrationResponse
from censfit.schemas.field_data import BoundsMade, FieldDataAnswer
from censfit.schemas.fit import Bounded, Fit, Predictions
from censfit.schemas.forecast import ForecastResponse
from censfit.schemas.mixture import MixtureResponse
from censfit.schemas.modes import ModesResponse
from censfit.schemas.nonparametric import NonparametricResponse

Sections = list[list[str]]


def _modes(answer: ModesResponse) -> Sections:
    sections = [
        _bounded(f"{label} ({fit.model})", fit.parameters.items()) + _remarks(fit, answer.warnings)
        for label, fit in answer.modes.items()
    ]
    if system := answer.system:
        title = paragraph(_title(f"System of {', '.join(system.modes)}", system.interval))
        sections += [title, _predictions(system)]
    return [*sections, _remarks(answer)]


def _mixture(answer: MixtureResponse) -> Sections:
    kind = "Two populations" if answer.kind == "two" else "A defective subpopulation"
    sections = [[_title(f"{kind}, {answer.model}", answer.interval)]]
    if gain := answer.gain:
        figures = [
            ["log-likelihood", figure(answer.log_likelihood)],
            ["gain over one population", figure(gain.log_likelihood)],
            [f"p-value, from {gain.replicates} samples", f"{gain.p_value:.2g}"],
        ]
        sections += [
            _bounded("parameter", answer.parameters.items()),
            _predictions(answer.predictions),
            table(figures),
        ]
    return [*sections, _remarks(answer)]


def _forecast(answer: ForecastResponse) -> Sections:
    if answer.status != "ok":
        return [_remarks(answer)]
    rows = [
        [f"{row.horizon:.10g}", figure(row.expected), _whole(row.lower), _whole(row.upper)]
        for row in answer.forecast
    ]
    return [
        _bounded(answer.fit.model, answer.fit.parameters.items()) + _remarks(answer.fit, answer.warnings),
        [_title(f"Failures among {answer.units_at_risk} units", answer.interval)],
        table([["within", "expected", "lower", "upper"], *rows]),
        _remarks(answer),
    ]


def _nonparametric(answer: NonparametricResponse) -> Sections:
    rows = [["time", "at risk", "failed", "reliability", "lower", "upper"]]
    for step in answer.steps:
        start = "by " if step.start is None else "" if step.start == step.time else f"{step.start:.10g} to "
        rows.append([f"{start}{step.time:.10g}", _whole(step.at_risk), _whole(step.failed), *_figures(step)])
    readings = [["reliability at", "estimate", "lower", "upper"]]
    for reading in answer.reliability:
        readings.append([f"{reading.time:.10g}", *_figures(reading)])
        if reading.estimate is None:
            readings[-1][1] = f"{figure(reading.at_least)} to {figure(reading.at_most)}"
    name = "Kaplan-Meier" if answer.method == "kaplan_meier" else "Turnbull"
    return [
        [_title(f"{name} estimate", answer.interval)],
        table(rows),
        table(readings) if answer.reliability else [],
        _remarks(answer),
    ]


def _plan(answer: DemonstrationResponse) -> Sections:
    plan = [
        ["units", str(answer.units)],
        ["test time", figure(answer.test_time)],
        ["failures allowed", str(answer.failures_allowed)],
        ["confidence", figure(answer.level_achieved)],
    ]
    chances = [[f"{row.reliability:.10g}", figure(row.probability)] for row in answer.chance_of_passing]
    return [
        table(plan),
        table([["true reliability", "chance of passing"], *chances]) if chances else [],
        _remarks(answer),
    ]


REPORTS: dict[str, Callable[[Any], Sections]] = {
    "modes": _modes,
    "mixture": _mixture,
    "forecast": _forecast,
    "nonparametric": _nonparametric,
    "plan": _plan,
}


def _title(subject: str, made: BoundsMade | None) -> str:
    if made is None:
        return subject
    sides = "intervals" if made.sides == "two" else f"{made.sides} bounds"
    return f"{subject}, with {100 * made.level:g}% {made.method.replace('_', ' ')} {sides}"


def _whole(count: int | None) -> str:
    return "-" if count is None else str(count)


def _figures(value: Bounded) -> list[str]:
    return [figure(value.estimate), figure(value.lower), figure(value.upper)]


def _bounded(heading: str, named: Iterable[tuple[str, Bounded]]) -> list[str]:
    return table(
        [[heading, "estimate", "lower", "upper"], *([name, *_figures(value)] for name, value in named)]
    )


def _predictions(predictions: Predictions | None) -> list[str]:
    if predictions is None:
        return []
    named: list[tuple[str, Bounded]] = [
        *((f"B{100 * value.probability:g} life", value) for value in predictions.quantiles),
        *((f"reliability at {value.time:.10g}", value) for value in predictions.reliability),
        ("mean life", predictions.mean),
    ]
    return _bounded(
        "prediction" if predictions.age is None else f"given survival to {predictions.age:.10g}", named
    )


def _remarks(answer: FieldDataAnswer | Fit, said_later: Sequence[Notice] = ()) -> list[str]:
    sentences = [f"Warning: {warning.message}" for warning in answer.warnings if warning not in said_later]
    if reason := answer.no_estimate:
        sentences.insert(0, f"No estimate ({reason.reason}). {reason.message}")
    return [line for sentence in sentences for line in paragraph(sentence)]
