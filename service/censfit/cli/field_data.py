"""`censfit modes`, `mixture`, `forecast`, `nonparametric` and `plan`: their flags."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from censfit.cli import terminal
from censfit.cli.files import add_file_flags
from censfit.cli.flags import Flags
from censfit.cli.report import add_report_flags


class _Command:
    """Each flag fills the field of the route's request that its pointer names."""

    def __init__(self, commands: Any, name: str, meaning: str, *, reads_file: bool = True) -> None:
        self.name, self.flags, self.reads_file = name, Flags(name), reads_file
        self.parser: argparse.ArgumentParser = commands.add_parser(
            name,
            help=meaning,
            usage="%(prog)s FILE [options]" if reads_file else "%(prog)s [options]",
            description=f"{meaning[0].upper()}{meaning[1:]}.",
            allow_abbrev=False,
        )

    def add(self, flag: str, pointer: str, metavar: str, meaning: str, kind: type = str) -> None:
        self.flags.add(self.parser, flag, pointer, type=kind, metavar=metavar, help=meaning)

    def add_many(self, flag: str, pointer: str, metavar: str, meaning: str, kind: type = float) -> None:
        meaning += "; may be repeated"
        self.flags.add(self.parser, flag, pointer, type=kind, action="append", metavar=metavar, help=meaning)

    def add_model(self) -> None:
        self.add("--model", "/model", "NAME", "weibull (default), lognormal, ...")

    def add_predictions(self) -> None:
        self.add("--interval", "/interval", "KIND", "auto, likelihood_ratio, wald or none")
        self.add_many("--quantile", "/predict/quantiles", "P", "the life by which this fraction fails")
        self.add_many("--reliability-at", "/predict/times", "TIME", "the reliability at this time")
        self.add("--age", "/predict/age", "TIME", "predict given survival to this age", float)

    def add_simulation(self) -> None:
        self.add("--replicates", "/replicates", "N", "bootstrap samples", int)
        self.add("--seed", "/seed", "N", "of the bootstrap (default: fixed)", int)

    def finish(self, *, plots: bool) -> None:
        self.add("--level", "/level", "P", "confidence level (default: 0.95)", float)
        self.parser.add_argument("--json", action="store_true", help="print the service's JSON answer")
        if plots:
            self.parser.add_argument(
                "--plot", type=Path, metavar="PATH", help="also draw a .png or .svg file"
            )
        add_report_flags(self.parser)
        if self.reads_file:
            self.add("--sides", "/sides", "SIDES", "two (default), lower or upper")
            add_file_flags(self.parser)
        self.parser.set_defaults(run=self.run)

    def run(self, arguments: argparse.Namespace) -> int:
        from censfit.cli.field_data_run import answer

        return terminal.exit_status(partial(answer, self.name, self.flags, arguments), self.flags)


def add_parser(commands: Any) -> None:
    for add in (_modes, _mixture, _forecast, _nonparametric, _plan):
        add(commands)


def _modes(commands: Any) -> None:
    command = _Command(commands, "modes", "fit each failure mode, and the system of them")
    command.add_model()
    command.flags.add_assignments(
        command.parser, "--model-of", "/models", "one mode's model, as seal=lognormal"
    )
    command.add_many("--without", "/without", "MODE", "a mode that is designed out", str)
    command.add_predictions()
    command.finish(plots=True)


def _mixture(commands: Any) -> None:
    command = _Command(commands, "mixture", "fit a defective subpopulation, or two populations")
    command.add("--kind", "/kind", "KIND", "defective or two")
    command.add_model()
    command.add_predictions()
    command.add_simulation()
    command.finish(plots=True)


def _forecast(commands: Any) -> None:
    command = _Command(commands, "forecast", "forecast the failures among the units in the field")
    command.add_many("--horizon", "/horizons", "TIME", "count the failures within this time from now")
    command.add("--warranty", "/warranty", "AGE", "count none beyond this age", float)
    for flag, meaning in (
        ("--at-risk", "units of this age, in place of the sample's survivors"),
        ("--sales", "further units that enter service this much later"),
    ):
        metavar = ("AGE" if flag == "--at-risk" else "TIME") + "=COUNT"
        command.parser.add_argument(
            flag,
            type=_cohort,
            action="append",
            default=[],
            metavar=metavar,
            help=f"{meaning}; may be repeated",
        )
    command.add_model()
    command.flags.add_assignments(command.parser, "--fixed", "/fixed", "a known parameter, such as shape=3")
    command.add_simulation()
    command.finish(plots=True)


def _nonparametric(commands: Any) -> None:
    command = _Command(commands, "nonparametric", "give the Kaplan-Meier or Turnbull curve")
    command.add_many("--reliability-at", "/times", "TIME", "the reliability at this time")
    command.finish(plots=False)


def _plan(commands: Any) -> None:
    command = _Command(commands, "plan", "plan a test that shows a reliability", reads_file=False)
    command.add("--reliability", "/reliability", "R", "the reliability to be shown", float)
    command.add("--time", "/time", "TIME", "the time in service at which it must hold", float)
    command.add(
        "--test-time", "/test_time", "TIME", "each unit's time on test; the plan finds the units", float
    )
    command.add("--units", "/units", "N", "the units on test; the plan finds the time", int)
    command.add("--shape", "/shape", "SHAPE", "the Weibull shape, unless the two times are equal", float)
    command.add("--failures-allowed", "/failures_allowed", "N", "default: 0", int)
    command.add_many("--true-reliability", "/true_reliabilities", "R", "give its chance of passing")
    command.finish(plots=False)


def _cohort(text: str) -> tuple[float, int]:
    try:
        time, count = text.split("=")
        return float(time), int(count)
    except ValueError:
        raise argparse.ArgumentTypeError("expected a time and a whole number, as 3=500") from None
