"""One analysis with its plots, as a page. Each part is the work of its own route, which also prices it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pydantic import BaseModel

from censfit.errors import InvalidInput
from censfit.reports import field_data, fits
from censfit.reports.markup import serialised
from censfit.reports.page import Picture, page
from censfit.reports.tables import Results
from censfit.reports.wording import spaced, unit_in
from censfit.schemas.estimate import Predict
from censfit.schemas.regression import RegressionPredict
from censfit.schemas.report import MEDIA_TYPE, ReportRequest
from censfit.tasks.operation import TABLE, Operation, load_table
from censfit.tasks.procedures import check_work
from censfit.tasks.protocol import Limits, Plan, Reply, complete
from censfit.tasks.reading import validate

_LIVES = [0.1, 0.5]
_WORK_OF_A_ROW = 10
"""To write it into the page."""


class _Analysis(NamedTuple):
    path: str
    results: Callable[[Any, Any, str], Results]
    plot_path: str = ""
    plots: tuple[str, ...] = ()
    """Their kinds, where the route has several."""


ANALYSES = {
    "estimate": _Analysis(
        "/v1/estimate/{model}", fits.estimate, "/v1/plot", ("probability", "survival", "hazard")
    ),
    "compare": _Analysis("/v1/compare", fits.compare),
    "regression": _Analysis(
        "/v1/regression", fits.regression, "/v1/plot/regression", ("probability", "life_stress", "residuals")
    ),
    "modes": _Analysis("/v1/modes", field_data.modes, "/v1/plot/modes"),
    "mixture": _Analysis("/v1/mixture", field_data.mixture, "/v1/plot/mixture"),
    "forecast": _Analysis("/v1/forecast", field_data.forecast, "/v1/plot/forecast"),
    "nonparametric": _Analysis("/v1/nonparametric", field_data.nonparametric),
    "demonstration": _Analysis("/v1/plan/demonstration", field_data.demonstration),
}


def report(request: ReportRequest, limits: Limits) -> Reply | Plan:
    given = [name for name in ANALYSES if getattr(request, name) is not None]
    if len(given) != 1:
        raise InvalidInput(f"/{given[1]}" if given else "", f"Give exactly one of {', '.join(ANALYSES)}.")
    [name] = given
    analysis = _with_lives(getattr(request, name))
    request = request.model_copy(update={name: analysis})
    rows = next((len(column) for _, column in getattr(analysis, "sample", ()) if isinstance(column, list)), 0)
    numbers = request.source and request.source.row_numbers
    if numbers and len(numbers) != rows:
        raise InvalidInput("/source/row_numbers", f"There are {len(numbers)} for the sample's {rows} rows.")
    if request.part == "page":
        check_work(rows * _WORK_OF_A_ROW, limits, f"/{name}/sample", "Send fewer rows.")
    route = _route(ANALYSES[name].path.format_map(dict(analysis)))
    then = partial(_illustrate, request, name, route.path, limits)
    return _after(name, partial(_run, route, analysis, limits), then)


def _with_lives(analysis: Any) -> Any:
    """The lead sentence needs a prediction."""
    if not hasattr(analysis, "predict"):
        return analysis
    predict = analysis.predict or (RegressionPredict() if hasattr(analysis, "covariates") else Predict())
    if predict.quantiles or predict.times or not getattr(predict, "at", True):
        return analysis
    return analysis.model_copy(update={"predict": predict.model_copy(update={"quantiles": _LIVES})})


def _route(path: str) -> Operation:
    return {operation.path: operation for operation in load_table(TABLE).values()}[path]


def _run(route: Operation, analysis: BaseModel, limits: Limits, **more: Any) -> Reply | Plan:
    """The route gets those fields of the analysis that it knows."""
    fields = analysis.model_dump(exclude={"sample"}, exclude_defaults=True) | more
    fields["sample"] = getattr(analysis, "sample", None)
    known = {name: value for name, value in fields.items() if name in route.request.model_fields}
    return route.task(validate(route.request, known), limits)


def _after(
    name: str, step: Callable[..., Reply | Plan], then: Callable[[Reply], Reply | Plan], *results: list[Any]
) -> Reply | Plan:
    """Go on with `then` once an analysis has ended, however many rounds it takes."""
    try:
        work = step(*results)
    except InvalidInput as error:
        raise error.moved("", f"/{name}") from None
    if isinstance(work, Plan):
        return Plan(work.blocks, partial(_after, name, work.finish, then))
    return then(work)


def _illustrate(request: ReportRequest, name: str, path: str, limits: Limits, reply: Reply) -> Reply | Plan:
    """The plots share a second limit of work, so that whatever a route answers can be reported."""
    finish, own = partial(_write, request, name, path, reply), ANALYSES[name]
    if request.part == "results" or not own.plot_path:
        return finish([])
    analysis, kinds = getattr(request, name), own.plots or ("",)
    if name == "estimate" and any(
        cutoff is not None for cutoff in getattr(analysis.sample, "cutoff", None) or ()
    ):
        kinds = ("profile",)
    share = replace(limits, max_work=limits.max_work // len(kinds))
    return Plan([partial(_draw, name, analysis, kind, request.time_label, share) for kind in kinds], finish)


def _draw(name: str, analysis: BaseModel, kind: str, time_label: str | None, limits: Limits) -> Picture:
    more = {"time_label": time_label} | ({"kind": kind} if kind else {})
    try:
        work = _run(_route(ANALYSES[name].plot_path), analysis, limits, **more)
        return Picture(spaced(kind or name), complete(work).body)
    except InvalidInput as error:
        return Picture(spaced(kind or name), None, str(error))


def _write(request: ReportRequest, name: str, path: str, reply: Reply, pictures: list[Picture]) -> Reply:
    schema = _route(path).response
    assert not isinstance(schema, tuple)
    answer = schema.model_validate_json(reply.body)
    results = ANALYSES[name].results(getattr(request, name), answer, unit_in(request.time_label))
    written = results.written(request.source.warnings if request.source else ())
    text = serialised(written) if request.part == "results" else page(request, name, path, written, pictures)
    return Reply(text.encode(), MEDIA_TYPE, reply.outcomes)
