"""The tables and remarks that several analyses share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from censfit.reports.claims import Lead
from censfit.reports.markup import Content, box, element, sentence, table
from censfit.reports.wording import exact, figure, percent, spaced
from censfit.schemas.field_data import BoundsMade
from censfit.schemas.fit import Bounded, Covariance, Interval, NoEstimate, ParameterEstimate, Predictions
from censfit.schemas.regression import RegressionPredictions

_MOST_COVARIANCES = 8
_CRITERIA = {"log_likelihood": "log-likelihood", "aicc": "AICc", "bic": "BIC"}


@dataclass
class Results:
    title: str
    interval: Interval | BoundsMade | None
    leads: list[Lead]
    remarks: list[Element]
    tables: list[Content]
    footnotes: list[str] = field(default_factory=list)

    def written(self, doubts: Iterable[str] = ()) -> Element:
        """`doubts` are about how the data were read."""
        remarks = [*self.remarks, *(box("warning", sentence(f"Reading the data: {d}")) for d in doubts)]
        lines: list[Content] = []
        for lead in self.leads:
            lines += [
                element("p", element("strong", lead.sentence)),
                lead.detail and element("p", lead.detail),
            ]
        if remarks and lines:
            lines.append(element("p", "Read the warnings below before relying on this."))
        return box(
            "stack",
            box("lead", *lines) if lines else None,
            box("heading", element("h2", self.title), element("p", how_bounded(self.interval), kind="hint")),
            *remarks,
            box("pair", *self.tables),
            element("p", " · ".join(self.footnotes), kind="hint"),
        )


def how_bounded(interval: Interval | BoundsMade | None) -> str:
    if interval is None:
        return ""
    sides = "two-sided intervals" if interval.sides == "two" else f"{interval.sides} bounds"
    return f"{percent(interval.level)}% {sides}: {spaced(interval.method)} (form: {spaced(interval.form)})"


def remarks(answer: Any, about: str = "") -> list[Element]:
    """Of any answer with `no_estimate` and `warnings`."""
    about = about and f"{about}: "
    boxes = [box("warning", sentence(about + warning.message)) for warning in answer.warnings]
    return [_no_estimate(answer.no_estimate, about), *boxes] if answer.no_estimate else boxes


def _no_estimate(reason: NoEstimate, about: str) -> Element:
    lines = [element("strong", f"{about}These data have no estimate"), sentence(reason.message)]
    if limit := reason.limit:
        lines.append(sentence(f"The fit tends to the {spaced(limit.family)} law, {limit.formula}."))
    return box("warning", *lines)


def limit_law(reason: NoEstimate | None) -> Element | None:
    if not (reason and (limit := reason.limit)):
        return None
    errors = limit.std_errors or {}
    rows = [[name, figure(value), figure(errors.get(name))] for name, value in limit.parameters.items()]
    return table([f"Limit law ({spaced(limit.family)})", "Estimate", "Std error"], rows)


def figures(value: Bounded) -> list[str]:
    return [figure(value.estimate), figure(value.lower), figure(value.upper)]


def _is_known(value: Bounded) -> bool:
    return (value.estimate, value.lower, value.upper) != (None, None, None)


def parameters(values: Mapping[str, ParameterEstimate], heading: str = "Parameter") -> Element | None:
    rows = []
    for name, value in values.items():
        estimate, *bounds = figures(value)
        rows.append([name, estimate, *(["known"] if value.fixed else [figure(value.std_error), *bounds])])
    free = [value for value in values.values() if not value.fixed]
    if free and not any(map(_is_known, free)):
        return None
    return table([heading, "Estimate", "Std error", "Lower", "Upper"], rows)


def predictions(
    predicted: Predictions | RegressionPredictions | None, heading: str = "Prediction"
) -> Element | None:
    if predicted is None:
        return None
    named: list[tuple[str, Bounded]] = [
        *((f"B{percent(value.probability)} life", value) for value in predicted.quantiles),
        *((f"reliability at {exact(value.time)}", value) for value in predicted.reliability),
        ("mean life", predicted.mean),
    ]
    if not any(_is_known(value) for _, value in named):
        return None
    if isinstance(predicted, Predictions):
        heading += ", before truncation" * (predicted.law == "parent")
        heading += "" if predicted.age is None else f", given survival to {exact(predicted.age)}"
    return table([heading, "Estimate", "Lower", "Upper"], ([name, *figures(value)] for name, value in named))


def covariance(matrix: Covariance | None) -> Element | None:
    """A larger one would not fit on a page."""
    if matrix is None or len(names := matrix.parameters) > _MOST_COVARIANCES:
        return None
    rows = ([name, *map(figure, row)] for name, row in zip(names, matrix.matrix, strict=True))
    return table([f"Covariance ({spaced(matrix.method)})", *names], rows)


def footnotes(answer: Any) -> list[str]:
    """Whichever of the criteria, details, bootstrap and seed an answer has."""
    values = {label: getattr(answer, name, None) for name, label in _CRITERIA.items()}
    notes = [
        f"{spaced(name)} {', '.join(map(figure, value if isinstance(value, list) else [value]))}"
        for name, value in (values | getattr(answer, "details", {})).items()
        if value is not None
    ]
    if refits := getattr(answer, "bootstrap", None):
        notes.append(
            f"{refits.replicates} bootstrap refits, {refits.no_estimate_share:.1%} without an estimate"
        )
    if (seed := getattr(answer, "seed", None)) is not None:
        notes.append(f"seed {seed}")
    return notes
