"""The results of one law, of a ranking of laws, and of a regression."""

from collections.abc import Iterator, Mapping

from censfit.reports import tables
from censfit.reports.claims import Claims, Lead
from censfit.reports.markup import Content, table
from censfit.reports.tables import Results
from censfit.reports.wording import condition, figure, spaced
from censfit.schemas.compare import CompareRequest, CompareResponse
from censfit.schemas.fit import Fit
from censfit.schemas.regression import RegressionRequest, RegressionResponse
from censfit.schemas.report import ModelEstimateRequest

_DISTANCES = {
    "anderson_darling": "Anderson-Darling",
    "cramer_von_mises": "Cramér-von Mises",
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
}
_CLOSE_AICC = 2
_MOST_LEADS = 4


def estimate(request: ModelEstimateRequest | CompareRequest, fit: Fit, unit: str) -> Results:
    leads = Claims(fit.interval, unit).of_predictions(fit.predictions) if fit.predictions else []
    if reason := fit.no_estimate:
        rest = (
            f"The figures rest on its limit, the {spaced(reason.limit.family)} law." if reason.limit else ""
        )
        if reason.limit or not leads:
            leads.insert(
                0, Lead(f"The {fit.model} model has no estimate for these data.", rest * bool(leads))
            )
    distances = [
        [_DISTANCES[name], figure(test.statistic), figure(test.p_value, 3)]
        for name, test in fit.goodness_of_fit or ()
    ]
    shown: list[Content] = [
        tables.predictions(fit.predictions),
        tables.parameters(fit.parameters),
        tables.limit_law(reason),
        tables.covariance(fit.covariance),
        table(["Goodness of fit", "Distance", "p-value"], distances),
    ]
    title = f"{fit.model} by {fit.method}"
    return Results(title, fit.interval, leads, tables.remarks(fit), shown, tables.footnotes(fit))


def compare(request: CompareRequest, answer: CompareResponse, unit: str) -> Results:
    """The ranking, and the results of the best."""
    best, rows, close = answer.ranking[0], [], []
    for fit in answer.ranking:
        if fit.error:
            rows.append([fit.model, fit.error.detail])
        elif fit.no_estimate:
            rows.append([fit.model, f"no estimate: {spaced(fit.no_estimate.reason)}"])
        else:
            behind = None if fit.aicc is None or best.aicc is None else fit.aicc - best.aicc
            rows.append([fit.model, figure(fit.log_likelihood), figure(fit.aicc), figure(behind, 3)])
            close += [fit.model] * (fit is not best and behind is not None and behind <= _CLOSE_AICC)
    results = estimate(request, best, unit)
    results.tables.insert(0, table(["Model", "Log-likelihood", "AICc", "Behind the best"], rows))
    if best.status == "ok" and best.aicc is not None:
        rivals = f"Within {_CLOSE_AICC} of it, and so about as good: {', '.join(close)}." * bool(close)
        results.leads.insert(0, Lead(f"The {best.model} model has the best AICc.", rivals))
    else:
        results.leads = [Lead("These data cannot rank the models.")]
    return results


def regression(request: RegressionRequest, answer: RegressionResponse, unit: str) -> Results:
    units = {covariate.name: covariate.unit for covariate in request.covariates}
    claims, predicted = Claims(answer.interval, unit), answer.predictions or []
    leads = [
        lead
        for own in predicted[:_MOST_LEADS]
        for lead in claims.of_predictions(own, f" at {condition(own.at, units)}" * bool(own.at))
    ][:_MOST_LEADS]
    if answer.no_estimate:
        leads.insert(0, Lead(f"The {answer.model} regression has no estimate for these data."))
    elif not leads:
        leads = _effects(answer, request.level)
    named = {
        **{f"effect of {name}": test for name, test in answer.tests.terms.items()},
        "common spread": answer.tests.common_spread,
        "lack of fit": answer.tests.lack_of_fit,
    }
    tests = [[name, figure(t.statistic), str(t.df), figure(t.p_value, 3)] for name, t in named.items() if t]
    shown: list[Content] = [
        *(tables.predictions(own, f"At {condition(own.at, units) or 'any setting'}") for own in predicted),
        tables.parameters(answer.parameters),
        table(["Likelihood-ratio test", "Statistic", "df", "p-value"], tests),
        *_conditions(answer, units),
        tables.covariance(answer.covariance),
    ]
    relations = ", ".join(f"{covariate.name} ({covariate.relation})" for covariate in request.covariates)
    title = f"{answer.model} regression" + f" on {relations}" * bool(relations)
    return Results(title, answer.interval, leads, tables.remarks(answer), shown, tables.footnotes(answer))


def _effects(answer: RegressionResponse, level: float) -> list[Lead]:
    """With no condition to predict at, the question left is which covariates matter."""
    leads = [
        Lead(
            f"Life depends on {name} (p = {test.p_value:.2g})."
            if test.p_value < 1 - level
            else f"These data do not show that life depends on {name} (p = {test.p_value:.2g})."
        )
        for name, test in answer.tests.terms.items()
        if test
    ]
    *first, last = leads[:_MOST_LEADS] or [Lead("The model has been fitted.")]
    return [*first, Lead(last.sentence, "Give a use condition to get the life there.")]


def _conditions(answer: RegressionResponse, units: Mapping[str, str | None]) -> Iterator[Content]:
    conditions = [own for own in answer.conditions or [] if own.at]
    names = list(dict.fromkeys(name for own in conditions for name in own.fit.parameters))
    rows, factors = [], []
    for own in conditions:
        alone = [figure(value.estimate) for value in own.fit.parameters.values()]
        alone = ["no estimate"] * bool(names) if own.fit.no_estimate else alone
        rows.append([condition(own.at, units), str(own.units), str(own.failures), *alone])
        if own.acceleration_factor:
            factors.append([rows[-1][0], *tables.figures(own.acceleration_factor)])
    yield table(["Condition, fitted alone", "Units", "Failures", *names], rows)
    if answer.predictions:
        heading = f"Acceleration over {condition(answer.predictions[0].at, units)}"
        yield table([heading, "Estimate", "Lower", "Upper"], factors)
