"""The results of modes, mixtures, forecasts, nonparametric curves and plans."""

from decimal import ROUND_CEILING

from censfit.reports import tables
from censfit.reports.claims import Claims, Lead
from censfit.reports.markup import Content, box, table
from censfit.reports.tables import Results
from censfit.reports.wording import counted, exact, figure, percent, rounded
from censfit.schemas.demonstration import DemonstrationRequest, DemonstrationResponse
from censfit.schemas.fit import Bounded
from censfit.schemas.forecast import ForecastRequest, ForecastResponse
from censfit.schemas.mixture import MixtureRequest, MixtureResponse
from censfit.schemas.modes import ModesRequest, ModesResponse
from censfit.schemas.nonparametric import NonparametricRequest, NonparametricResponse

_MOST_STEPS = 500


def modes(request: ModesRequest, answer: ModesResponse, unit: str) -> Results:
    system, remarks = answer.system, tables.remarks(answer)
    shown: list[Content] = [tables.predictions(system, "System")]
    for label, fit in answer.modes.items():
        remarks += tables.remarks(fit, f"Mode {label}")
        alone = tables.predictions(fit.predictions, f"Mode {label} alone")
        shown.append(box("pair", alone, tables.parameters(fit.parameters, f"Mode {label} ({fit.model})")))
    leads = []
    if system:
        absent = ", ".join(label for label in answer.modes if label not in system.modes)
        whose = " of the system" + f" without {absent}" * bool(absent)
        leads = Claims(system.interval, unit).of_predictions(system, whose)
    notes = [
        f"mode {label}: {tables.how_bounded(fit.interval)}"
        for label, fit in answer.modes.items()
        if fit.interval
        and not (system and tables.how_bounded(system.interval) == tables.how_bounded(fit.interval))
    ]
    return Results(
        counted(len(answer.modes), "failure mode"),
        system.interval if system else None,
        leads or [Lead("The system's life has no estimate for these data.")],
        remarks,
        shown,
        tables.footnotes(answer) + notes,
    )


def mixture(request: MixtureRequest, answer: MixtureResponse, unit: str) -> Results:
    claims, two = Claims(answer.interval, unit), answer.kind == "two"
    leads, gains = [Lead("The mixture has no estimate for these data.")], []
    if answer.status == "ok":
        share = "the shorter-lived population's share" if two else "the share of units that can ever fail"
        fraction = claims.of_share(share, answer.parameters["fraction"], high_is_bad=True)
        leads = [fraction] if fraction else []
        leads += claims.of_predictions(answer.predictions) if answer.predictions else []
    if gain := answer.gain:
        gains = [
            [f"from {gain.replicates} simulated samples", figure(gain.log_likelihood), f"{gain.p_value:.2g}"]
        ]
        if gain.p_value > 1 - request.level + 1e-12:
            leads.insert(0, Lead(f"One population could explain these data (p = {gain.p_value:.2g})."))
    shown: list[Content] = [
        tables.predictions(answer.predictions),
        tables.parameters(answer.parameters),
        table(["Against one population", "Log-likelihood gain", "p-value"], gains),
        tables.parameters(answer.one_population.parameters, "One population"),
        tables.covariance(answer.covariance),
    ]
    title = f"{'Two populations' if two else 'A defective subpopulation'}, {answer.model}"
    return Results(title, answer.interval, leads, tables.remarks(answer), shown, tables.footnotes(answer))


def forecast(request: ForecastRequest, answer: ForecastResponse, unit: str) -> Results:
    claims, last = Claims(answer.interval, unit), max(answer.forecast, key=lambda row: row.horizon)
    lead = claims.of(
        f"the number of failures{' under warranty' * bool(request.warranty)} in the next "
        f"{claims.time(last.horizon)}{'' if unit else ' units of time'}",
        Bounded(estimate=last.expected, lower=last.lower, upper=last.upper),
        "",
        high_is_bad=True,
    )
    rows = [
        [claims.time(row.horizon), figure(row.expected), exact(row.lower), exact(row.upper)]
        for row in answer.forecast
        if row.expected is not None
    ]
    fit = answer.fit.model_copy(update={"no_estimate": None})
    return Results(
        f"Forecast for {counted(answer.units_at_risk, 'unit')} at risk, {fit.model}",
        answer.interval,
        [lead or Lead("These data give no forecast.")],
        tables.remarks(answer) + tables.remarks(fit),
        [table(["Failures within", "Expected", "Lower", "Upper"], rows), tables.parameters(fit.parameters)],
        tables.footnotes(answer) + [f"parameters: {tables.how_bounded(fit.interval)}"] * bool(fit.interval),
    )


def nonparametric(request: NonparametricRequest, answer: NonparametricResponse, unit: str) -> Results:
    claims, steps, readings = Claims(answer.interval, unit), [], []
    given = "" if answer.origin is None else f", given survival to {claims.time(answer.origin)},"
    for step in answer.steps[:_MOST_STEPS]:
        start = "by " if step.start is None else "" if step.start == step.time else f"{exact(step.start)} to "
        steps.append(
            [start + exact(step.time), exact(step.at_risk), exact(step.failed), *tables.figures(step)]
        )
    for reading in answer.reliability:
        span = [f"anywhere from {figure(reading.at_least)} to {figure(reading.at_most)}"]
        readings.append(
            [exact(reading.time), *(span if reading.estimate is None else tables.figures(reading))]
        )
    points = answer.reliability[:1] or [step for step in answer.steps if step.estimate][-1:]
    leads = [claims.of_share(f"the reliability{given} over {claims.time(at.time)}", at) for at in points]
    return Results(
        "Kaplan-Meier estimate" if answer.method == "kaplan_meier" else "Turnbull estimate",
        answer.interval,
        [lead for lead in leads if lead] or [Lead("Without a model, these data give no single figure here.")],
        tables.remarks(answer),
        [
            table(["Reliability at", "Estimate", "Lower", "Upper"], readings),
            table(["Time", "At risk", "Failed", "Reliability", "Lower", "Upper"], steps),
        ],
        [f"the first {_MOST_STEPS} of {len(answer.steps):,} steps"] * (len(answer.steps) > _MOST_STEPS),
    )


def demonstration(request: DemonstrationRequest, plan: DemonstrationResponse, unit: str) -> Results:
    claims, allowed = Claims(None, unit), plan.failures_allowed
    length = f"{rounded(plan.test_time, ROUND_CEILING)} {unit}".strip()
    length = length if request.test_time is None else claims.time(plan.test_time)
    outcome = f"at most {counted(allowed, 'failure')}" if allowed else "no failure"
    lead = Lead(
        f"Test {counted(plan.units, 'unit')} for {length}{'' if unit else ' units of time'}, with {outcome}.",
        f"Passing shows, with {percent(request.level)}% confidence, that the reliability over "
        f"{claims.time(request.time)} is at least {percent(request.reliability)}%.",
    )
    rows = [
        ["units", str(plan.units)],
        ["test time", figure(plan.test_time)],
        ["failures allowed", str(allowed)],
        ["confidence achieved", figure(plan.level_achieved)],
        *([["Weibull shape assumed", exact(request.shape)]] * bool(request.shape)),
    ]
    chances = ([exact(row.reliability), figure(row.probability)] for row in plan.chance_of_passing)
    shown: list[Content] = [
        table(["Plan", "Value"], rows),
        table(["True reliability", "Chance of passing"], chances),
    ]
    return Results("Demonstration test", None, [lead], tables.remarks(plan), shown)
