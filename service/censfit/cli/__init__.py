"""The `censfit` command.

Each subcommand is a module with `add_parser(commands)`, which sets `run(arguments) -> exit status`. The
modules import what is slow to load inside `run`, so that `--help` is quick.
"""

import argparse
from collections.abc import Sequence
from importlib.metadata import version

from censfit.cli import field_data, fit, openapi, regress, serve, simulate, study

SUBCOMMANDS = [serve, fit, regress, field_data, simulate, study, openapi]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="censfit", description="Estimate lifetime distributions from censored and truncated samples."
    )
    parser.add_argument("--version", action="version", version=f"censfit {version('censfit')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for subcommand in SUBCOMMANDS:
        subcommand.add_parser(commands)
    arguments = parser.parse_args(argv)
    return arguments.run(arguments)
