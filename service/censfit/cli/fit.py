"""`censfit fit`"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from censfit.cli import terminal
from censfit.cli.files import Data, add_file_flags, read_data
from censfit.cli.flags import Document, Flags
from censfit.cli.report import add_report_flags, take_look, write_report
from censfit.errors import InvalidInput

if TYPE_CHECKING:
    from censfit.schemas.plot import PlotRequest
    from censfit.tasks.protocol import Limits

REQUEST, PLOT = Flags("request"), Flags("plot")
_PLOT_FORMATS = ("png", "svg")
_SHOWN_QUANTILES = [0.1, 0.5]


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "fit",
        help="fit a model to a file",
        usage="%(prog)s FILE [options]",
        description="Fit a lifetime model to a table (text or a workbook), or a JSON sample or request.",
        allow_abbrev=False,
    )
    _add_estimate_flags(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the service's JSON answer")
    output.add_argument(
        "--plot", type=_plot_path, metavar="PATH", help="also draw a plot, to a .png or .svg file"
    )
    PLOT.add(
        output,
        "--plot-kind",
        "/kind",
        metavar="KIND",
        help="probability (default), survival, hazard or profile",
    )
    PLOT.add(output, "--plot-parameter", "/parameter", metavar="NAME", help="the parameter of a profile plot")
    add_report_flags(output)
    add_file_flags(parser)
    parser.set_defaults(run=run)


def _add_estimate_flags(parser: argparse.ArgumentParser) -> None:
    group, add = parser.add_argument_group("estimation"), REQUEST.add
    add(
        group, "--model", "/model", metavar="NAME", help="weibull (default), weibull3, burr12, lognormal, ..."
    )
    add(group, "--method", "/method", metavar="NAME", help="mle (default), or another of the model's")
    add(group, "--fallback", "/fallback", metavar="NAME", help="a method to use if the first has no estimate")
    REQUEST.add_assignments(
        group, "--option", "/options", "a setting of the method, such as trim=1 or ranks=exact"
    )
    add(group, "--truncation", "/truncation", metavar="SIDE", help="none (default), left, right or both")
    REQUEST.add_assignments(group, "--fixed", "/fixed", "a known parameter, such as shape=3")
    add(
        group, "--goodness-of-fit", "/goodness_of_fit", action="store_true", help="add distances and p-values"
    )

    group = parser.add_argument_group("uncertainty")
    add(
        group,
        "--covariance",
        "/covariance",
        metavar="KIND",
        help="auto, observed_information, bootstrap or none",
    )
    add(
        group,
        "--interval",
        "/interval",
        metavar="KIND",
        help="auto, wald, likelihood_ratio, modified_root, pivotal, bootstrap or none",
    )
    add(group, "--level", "/level", type=float, metavar="P", help="confidence level (default: 0.95)")
    add(group, "--sides", "/sides", metavar="SIDES", help="two (default), lower or upper")
    add(
        group,
        "--replicates",
        "/replicates",
        type=int,
        metavar="N",
        help="bootstrap refits or simulated pivots",
    )
    add(group, "--seed", "/seed", type=int, metavar="N", help="for anything simulated (default: fixed)")

    group = parser.add_argument_group("predictions")
    for flag, field, metavar, meaning in (
        ("--quantile", "quantiles", "P", "the life by which this fraction fails: 0.1 is B10"),
        ("--reliability-at", "times", "TIME", "the reliability at this time"),
    ):
        add(
            group,
            flag,
            f"/predict/{field}",
            type=float,
            action="append",
            metavar=metavar,
            help=f"{meaning}; may be repeated",
        )
    add(group, "--age", "/predict/age", type=float, metavar="TIME", help="predict given survival to this age")
    add(
        group,
        "--law",
        "/predict/law",
        metavar="LAW",
        help="truncated (default), or parent: before truncation",
    )


def _plot_path(text: str) -> Path:
    if Path(text).suffix[1:].lower() not in _PLOT_FORMATS:
        raise argparse.ArgumentTypeError("the name must end in .png or .svg")
    return Path(text)


def run(arguments: argparse.Namespace) -> int:
    return terminal.exit_status(lambda: _fit(arguments), REQUEST, PLOT)


def _fit(arguments: argparse.Namespace) -> None:
    from censfit.cli.environment import load_settings

    for pointer in PLOT.given(arguments) if arguments.plot is None else ():
        raise InvalidInput(pointer, "This needs --plot.")
    limits = load_settings().limits
    with read_data(arguments, limits) as data:
        _answer(data, arguments, limits)


def _answer(data: Data, arguments: argparse.Namespace, limits: "Limits") -> None:
    from censfit.cli.fit_report import fit_report
    from censfit.schemas.estimate import ESTIMATE_REQUESTS
    from censfit.schemas.fit import Fit
    from censfit.tasks.estimate import estimate
    from censfit.tasks.reading import validate

    # One fit pools the modes.
    document = {"sample": data.request["sample"]} if data.parsed else data.request
    model = REQUEST.fill(document, arguments).pop("model", "weibull")
    if not isinstance(model, str) or model not in ESTIMATE_REQUESTS:
        raise InvalidInput("/model", f"Must be one of {', '.join(ESTIMATE_REQUESTS)}.")
    # A plot's request is a fit's with a few more fields.
    look = take_look(document, data, arguments)
    drawing = look | {name: document.pop(name) for name in ("kind", "parameter") if name in document}
    predict = document.get("predict", {})
    asks_for_none = isinstance(predict, dict) and predict.keys() <= {"law"}
    shown = (
        {"predict": predict | {"quantiles": _SHOWN_QUANTILES}} if asks_for_none and not arguments.json else {}
    )
    request = validate(ESTIMATE_REQUESTS[model], document | shown)
    plot_request = (
        _plot_request({**document, **drawing, "model": model}, arguments) if arguments.plot else None
    )
    reply = estimate(request, limits)
    if arguments.json:
        terminal.show_json(reply.body)
    else:
        terminal.show([data.report, *fit_report(Fit.model_validate_json(reply.body))])
    if plot_request:
        from censfit.tasks.plot import plot

        arguments.plot.write_bytes(plot(plot_request, limits).body)
    write_report("estimate", document | {"model": model}, look, data, arguments, limits)


def _plot_request(document: Document, arguments: argparse.Namespace) -> "PlotRequest":
    from censfit.schemas.plot import PlotRequest
    from censfit.tasks.reading import validate

    return validate(
        PlotRequest, PLOT.fill(document | {"format": arguments.plot.suffix[1:].lower()}, arguments)
    )
