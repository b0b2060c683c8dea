"""`censfit regress`"""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from censfit.cli import terminal
from censfit.cli.files import Data, add_file_flags, read_data
from censfit.cli.flags import Document, Flags, number_or_word
from censfit.cli.report import add_report_flags, take_look, write_report
from censfit.cli.tables import TABLE
from censfit.errors import InvalidInput

if TYPE_CHECKING:
    from censfit.tasks.protocol import Limits

REQUEST, PLOT = Flags("regression"), Flags("regression plot")
_RELATIONS = ("linear", "log", "reciprocal", "categorical", "arrhenius:celsius", "arrhenius:kelvin")
_SHOWN_QUANTILES = [0.1, 0.5]


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "regress",
        help="fit lifetimes that depend on stresses or groups",
        usage="%(prog)s FILE [options]",
        description="Fit a regression to a table (text or a workbook), or to a JSON request.",
        allow_abbrev=False,
    )
    group, add = parser.add_argument_group("model"), REQUEST.add
    add(group, "--model", "/model", metavar="NAME", help="weibull (default), lognormal, exponential, ...")
    group.add_argument(
        "--covariate",
        type=_covariate,
        action="append",
        default=[],
        metavar="NAME[=RELATION]",
        help=f"a column, and one of {', '.join(_RELATIONS)}; categorical:LEVEL sets the reference",
    )
    add(
        group, "--interaction", "/interactions", type=_names, action="append", metavar="A,B", help="a product"
    )
    add(group, "--spread", "/spread", action="append", metavar="NAME", help="a covariate that changes sigma")
    add(
        group,
        "--fixed",
        "/fixed",
        type=_known,
        action="append",
        metavar="NAME=VALUE",
        help="a known parameter",
    )

    group = parser.add_argument_group("uncertainty")
    add(
        group,
        "--interval",
        "/interval",
        metavar="KIND",
        help="auto, wald, likelihood_ratio, modified_root or none",
    )
    add(group, "--level", "/level", type=float, metavar="P", help="confidence level (default: 0.95)")
    add(group, "--sides", "/sides", metavar="SIDES", help="two (default), lower or upper")

    group = parser.add_argument_group("predictions (each flag may be repeated)")
    for flag, field, kind, metavar, meaning in (
        ("--at", "at", _setting, "NAME=VALUE,...", "where to predict; the first is the use condition"),
        ("--quantile", "quantiles", float, "P", "the life by which this fraction fails: 0.1 is B10"),
        ("--reliability-at", "times", float, "TIME", "the reliability at this time"),
    ):
        add(group, flag, f"/predict/{field}", type=kind, action="append", metavar=metavar, help=meaning)

    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the service's JSON answer")
    group.add_argument("--plot", type=Path, metavar="PATH", help="also draw a plot, to a .png or .svg file")
    PLOT.add(
        group, "--plot-kind", "/kind", metavar="KIND", help="probability (default), life_stress or residuals"
    )
    PLOT.add(group, "--plot-stress", "/stress", metavar="NAME", help="the covariate of a life_stress plot")
    add_report_flags(group)
    add_file_flags(parser, covariates=True)
    parser.set_defaults(run=run)


def _covariate(text: str) -> Document:
    name, _, given = text.partition("=")
    relation, _, detail = given.partition(":")
    if given and given not in _RELATIONS and relation != "categorical":
        raise argparse.ArgumentTypeError(f"the relation must be one of {', '.join(_RELATIONS)}")
    fields = {"name": name, "relation": relation, "unit" if relation == "arrhenius" else "reference": detail}
    return {field: value for field, value in fields.items() if value}


def _names(text: str) -> list[str]:
    return text.split(",")


def _known(text: str) -> tuple[str, float | str]:
    """The name of a level's coefficient has an equals sign of its own."""
    name, _, value = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError("expected NAME=VALUE")
    return name, number_or_word(value)


def _setting(text: str) -> Document:
    """The values stay text until it is known which covariates are categories."""
    pairs = [part.partition("=") for part in re.split(r",(?=[^,]*=)", text)]
    if not all(name and equals for name, equals, _ in pairs):
        raise argparse.ArgumentTypeError("expected NAME=VALUE, separated by commas")
    return {name.strip(): value for name, _, value in pairs}


def run(arguments: argparse.Namespace) -> int:
    return terminal.exit_status(lambda: _regress(arguments), REQUEST, PLOT)


def _regress(arguments: argparse.Namespace) -> None:
    from censfit.cli.environment import load_settings

    for pointer in PLOT.given(arguments) if arguments.plot is None else ():
        raise InvalidInput(pointer, "This needs --plot.")
    if arguments.plot is not None and arguments.plot.suffix.lower() not in (".png", ".svg"):
        raise InvalidInput("--plot", "The name must end in .png or .svg.")
    limits, names = load_settings().limits, ",".join(covariate["name"] for covariate in arguments.covariate)
    with read_data(arguments, limits, covariates=names or None) as data:
        _answer(data, _document(data, arguments), arguments, limits)


def _document(data: Data, arguments: argparse.Namespace) -> Document:
    document = {"model": "weibull"} | data.request
    if data.parsed:
        # One regression pools the modes.
        document.pop("modes", None)
        if "covariates" not in document:
            raise InvalidInput(
                "--covariate", "Name a column of stresses or groups, such as temp=arrhenius:celsius."
            )
    posted = document.get("covariates")
    covariates = [own for own in posted if isinstance(own, dict)] if isinstance(posted, list) else []
    by_name = {str(own.get("name")).casefold(): own for own in covariates}
    # A column that was named by its position, or by a part of its header, comes in the order of the flags.
    in_order = data.parsed is not None and "/covariates" not in TABLE.given(arguments)
    for position, given in enumerate(arguments.covariate):
        own = (
            covariates[position]
            if in_order and position < len(covariates)
            else by_name.get(given["name"].casefold())
        )
        if own is None:
            raise InvalidInput("--covariate", f"There is no covariate named {given['name']}.")
        if "relation" in given:
            own.pop("unit", None)
        own |= given
    texts = {own.get("name") for own in covariates if _is_text(own) and isinstance(own.get("name"), str)}
    for setting in REQUEST.given(arguments).get("/predict/at", ()):
        setting |= {name: number_or_word(value) for name, value in setting.items() if name not in texts}
    return REQUEST.fill(document, arguments)


def _is_text(covariate: Document) -> bool:
    values = covariate.get("values")
    return isinstance(values, list) and any(isinstance(value, str) for value in values)


def _answer(data: Data, document: Document, arguments: argparse.Namespace, limits: "Limits") -> None:
    from censfit.cli.regression_report import regression_report
    from censfit.schemas.regression import RegressionPlotRequest, RegressionRequest, RegressionResponse
    from censfit.tasks.reading import validate
    from censfit.tasks.regression.answer import regress
    from censfit.tasks.regression.picture import plot_regression

    look = take_look(document, data, arguments)
    drawing = look | {name: document.pop(name) for name in ("kind", "stress") if name in document}
    if (
        isinstance(predict := document.get("predict"), dict)
        and predict.keys() == {"at"}
        and not arguments.json
    ):
        predict["quantiles"] = _SHOWN_QUANTILES
    reply, picture = regress(validate(RegressionRequest, document), limits), None
    if arguments.plot:
        drawing = PLOT.fill(document | drawing | {"format": arguments.plot.suffix[1:].lower()}, arguments)
        picture = plot_regression(validate(RegressionPlotRequest, drawing), limits)
    if arguments.json:
        terminal.show_json(reply.body)
    else:
        terminal.show([data.report, *regression_report(RegressionResponse.model_validate_json(reply.body))])
    if picture:
        arguments.plot.write_bytes(picture.body)
    write_report("regression", document, look, data, arguments, limits)
