"""A regression, laid out for reading."""

from censfit.cli.terminal import figure, paragraph, table
from censfit.schemas.fit import Bounded
from censfit.schemas.regression import RegressionPredictions, RegressionResponse, Setting


def regression_report(fit: RegressionResponse) -> list[list[str]]:
    title = f"{fit.model} regression"
    if interval := fit.interval:
        sides = "intervals" if interval.sides == "two" else f"{interval.sides} bounds"
        name = interval.method if interval.form == "plain" else interval.form
        title += f", with {100 * interval.level:g}% {name.replace('_', ' ')} {sides}"
    criteria = {"log-likelihood": fit.log_likelihood, "AICc": fit.aicc, "BIC": fit.bic}
    return [
        [title],
        _parameters(fit),
        *map(_predictions, fit.predictions or ()),
        _conditions(fit),
        _tests(fit),
        table([[name, figure(value)] for name, value in criteria.items() if value is not None]),
        [line for warning in fit.warnings for line in paragraph(f"Warning: {warning.message}")],
    ]


def _ends(value: Bounded | None) -> list[str]:
    return [figure(end) for end in ((value.estimate, value.lower, value.upper) if value else (None,) * 3)]


def _spoken(setting: Setting) -> str:
    pairs = (
        f"{name}={value if isinstance(value, str) else f'{value:.12g}'}" for name, value in setting.items()
    )
    return ", ".join(pairs) or "all"


def _parameters(fit: RegressionResponse) -> list[str]:
    if fit.no_estimate:
        return paragraph(f"No estimate ({fit.no_estimate.reason}). {fit.no_estimate.message}")
    rows = [["parameter", "estimate", "std error", "lower", "upper"]]
    for name, value in fit.parameters.items():
        estimate, *ends = _ends(value)
        rows.append(
            [name, estimate, *(["fixed", "", ""] if value.fixed else [figure(value.std_error), *ends])]
        )
    return table(rows)


def _predictions(own: RegressionPredictions) -> list[str]:
    return table(
        [
            [f"at {_spoken(own.at)}", "estimate", "lower", "upper"],
            *([f"B{100 * value.probability:g} life", *_ends(value)] for value in own.quantiles),
            *([f"reliability at {value.time:.10g}", *_ends(value)] for value in own.reliability),
            ["mean life", *_ends(own.mean)],
        ]
    )


def _conditions(fit: RegressionResponse) -> list[str]:
    if not fit.conditions:
        return []
    first = fit.conditions[0]
    factor = ["acceleration", "lower", "upper"] if first.acceleration_factor else []
    rows = [["condition", "units", "failures", *(f"own {name}" for name in first.fit.parameters), *factor]]
    for own in fit.conditions:
        values = [figure(value.estimate) for value in own.fit.parameters.values()]
        ends = _ends(own.acceleration_factor) if factor else []
        rows.append([_spoken(own.at), str(own.units), str(own.failures), *values, *ends])
    return table(rows)


def _tests(fit: RegressionResponse) -> list[str]:
    tests = [("common spread", fit.tests.common_spread), ("lack of fit", fit.tests.lack_of_fit)]
    tests += [(f"no effect of {name}", test) for name, test in fit.tests.terms.items()]
    rows = [
        [name, figure(test.statistic), str(test.df), figure(test.p_value, 3)] for name, test in tests if test
    ]
    return table([["test", "chi-square", "df", "p-value"], *rows]) if rows else []
