"""A fit, laid out for reading."""

from censfit.cli.terminal import figure, paragraph, table
from censfit.schemas.fit import Bounded, Fit


def fit_report(fit: Fit) -> list[list[str]]:
    return [
        [_title(fit)],
        _parameters(fit) if fit.no_estimate is None else _no_estimate(fit),
        _predictions(fit),
        _covariance(fit),
        _goodness_of_fit(fit),
        _figures(fit),
        [line for warning in fit.warnings for line in paragraph(f"Warning: {warning.message}")],
    ]


def _title(fit: Fit) -> str:
    title = f"{fit.model} by {fit.method}"
    if not fit.interval:
        return title
    sides = "intervals" if fit.interval.sides == "two" else f"{fit.interval.sides} bounds"
    method, form = (name.replace("_", " ") for name in (fit.interval.method, fit.interval.form))
    return f"{title}, with {100 * fit.interval.level:g}% {method} {sides} (form: {form})"


def _parameters(fit: Fit) -> list[str]:
    rows = [["parameter", "estimate", "std error", "lower", "upper"]]
    for name, value in fit.parameters.items():
        spread = (
            ["fixed", "", ""] if value.fixed else map(figure, (value.std_error, value.lower, value.upper))
        )
        rows.append([name, figure(value.estimate), *spread])
    return table(rows)


def _no_estimate(fit: Fit) -> list[str]:
    assert fit.no_estimate
    lines = paragraph(f"No estimate ({fit.no_estimate.reason}). {fit.no_estimate.message}")
    if limit := fit.no_estimate.limit:
        values = ", ".join(f"{name} {figure(value)}" for name, value in limit.parameters.items())
        lines += paragraph(f"The fit tends to {limit.family}, {limit.formula}, with {values}.")
    if any(value.lower is not None or value.upper is not None for value in fit.parameters.values()):
        lines += ["", *_parameters(fit)]
    return lines


def _predictions(fit: Fit) -> list[str]:
    if not (predictions := fit.predictions):
        return []
    named: list[tuple[str, Bounded]] = [
        *((f"B{100 * value.probability:g} life", value) for value in predictions.quantiles),
        *((f"reliability at {value.time:.10g}", value) for value in predictions.reliability),
        ("mean life", predictions.mean),
    ]
    rows = [[name, *map(figure, (value.estimate, value.lower, value.upper))] for name, value in named]
    if all(row[1:] == ["-"] * 3 for row in rows):
        return []
    heading = "prediction" if predictions.age is None else f"given survival to {predictions.age:.10g}"
    return table([[heading, "estimate", "lower", "upper"], *rows])


def _covariance(fit: Fit) -> list[str]:
    if not fit.covariance or not (names := fit.covariance.parameters):
        return []
    rows = [[name, *map(figure, row)] for name, row in zip(names, fit.covariance.matrix, strict=True)]
    return table([[f"covariance ({fit.covariance.method.replace('_', ' ')})", *names], *rows])


def _goodness_of_fit(fit: Fit) -> list[str]:
    if not fit.goodness_of_fit:
        return []
    rows = [[name, figure(test.statistic), figure(test.p_value, 3)] for name, test in fit.goodness_of_fit]
    return table([["goodness of fit", "distance", "p-value"], *rows])


def _figures(fit: Fit) -> list[str]:
    values = {"log-likelihood": fit.log_likelihood, "AICc": fit.aicc, "BIC": fit.bic, **fit.details}
    rows = [
        [name, "  ".join(map(figure, value)) if isinstance(value, list) else figure(value)]
        for name, value in values.items()
        if value is not None
    ]
    if fit.bootstrap:
        share = f"{fit.bootstrap.no_estimate_share:.1%}"
        rows.append(["bootstrap", f"{fit.bootstrap.replicates} refits, {share} without an estimate"])
    if fit.seed is not None:
        rows.append(["seed", str(fit.seed)])
    return table(rows, text_columns=2)
