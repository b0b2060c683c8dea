"""Running a field-data command: from its flags and file to its route's task."""

import argparse
from contextlib import nullcontext

from censfit.cli import terminal
from censfit.cli.environment import load_settings
from censfit.cli.field_data_report import REPORTS
from censfit.cli.files import Data, read_data
from censfit.cli.flags import Document, Flags
from censfit.cli.report import take_look, write_report
from censfit.errors import InvalidInput
from censfit.schemas.forecast import ForecastRequest
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.model import Model
from censfit.tasks.operations.field_data import OPERATIONS
from censfit.tasks.protocol import Limits, complete
from censfit.tasks.reading import validate
from censfit.tasks.samples import read_sample

_ROUTES = {operation.path.removeprefix("/v1/"): operation for operation in OPERATIONS}
_SHOWN_QUANTILES = [0.1, 0.5]


def answer(name: str, flags: Flags, arguments: argparse.Namespace) -> None:
    limits, plot = load_settings().limits, getattr(arguments, "plot", None)
    if plot and plot.suffix.lower() not in (".png", ".svg"):
        raise InvalidInput("--plot", "The name must end in .png or .svg.")
    route = _ROUTES["plan/demonstration" if name == "plan" else name]
    with nullcontext(Data({}, None, [])) if name == "plan" else read_data(arguments, limits) as data:
        document = flags.fill(_from_file(name, data), arguments)
        look = take_look(document, data, arguments)
        if "model" in route.request.model_fields:
            document.setdefault("model", "weibull")
        if name == "modes" and not arguments.json:
            document.setdefault("predict", {"quantiles": _SHOWN_QUANTILES})
        if name == "forecast":
            document |= _fleet(document, arguments, limits)

        reply = complete(route.task(validate(route.request, document), limits))
        if arguments.json:
            terminal.show_json(reply.body)
        else:
            assert not isinstance(route.response, tuple)
            terminal.show([data.report, *REPORTS[name](route.response.model_validate_json(reply.body))])
        if plot:
            drawing = _ROUTES[f"plot/{name}"]
            request = validate(drawing.request, document | look | {"format": plot.suffix[1:].lower()})
            plot.write_bytes(complete(drawing.task(request, limits)).body)
        write_report("demonstration" if name == "plan" else name, document, look, data, arguments, limits)


def _from_file(name: str, data: Data) -> Document:
    """The other commands pool the modes, whether a table or a saved reading names them."""
    if name == "modes" and data.parsed and "modes" not in data.request:
        raise InvalidInput("--mode-column", "Name the column that holds each failure's mode.")
    return {field: value for field, value in data.request.items() if field != "modes" or name == "modes"}


def _fleet(document: Document, arguments: argparse.Namespace, limits: Limits) -> Document:
    """Future sales join the units at risk, which by default are the sample's survivors."""
    cohorts = list(arguments.at_risk)
    if any(time < 0 for time, _ in arguments.sales):
        raise InvalidInput("--sales", "The time until the units enter service must not be negative.")
    if arguments.sales and not cohorts:
        request = validate(ForecastRequest, document)
        if given := request.at_risk_columns:
            if given.count is not None and len(given.count) != len(given.age):
                raise InvalidInput("/at_risk/count", "count must have as many entries as age.")
            cohorts = list(zip(given.age, given.count or [1] * len(given.age), strict=True))
        else:
            right = read_sample(request.sample, Model(FAMILIES[request.model]), limits).right
            cohorts = list(zip(right.time[0].tolist(), right.count[0].tolist(), strict=True))
    cohorts += [(-time, count) for time, count in arguments.sales]
    if not cohorts:
        return {}
    return {"at_risk": {"age": [age for age, _ in cohorts], "count": [count for _, count in cohorts]}}
