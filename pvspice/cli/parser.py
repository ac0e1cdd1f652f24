"""The commands. Nothing heavy is imported here."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from importlib import import_module
from typing import NoReturn

from pvspice._version import __version__
from pvspice.model.errors import InputError

_EPILOG = (
    "Example: pvspice build --name KC200GT --isc 8.21 --voc 32.9 --imp 7.61 --vmp 26.3 --cells 54 "
    "-o out. Exit status: 0 done, 1 out of tolerance, 2 bad input, 3 ngspice missing or failed."
)
_NEGATIVE = re.compile(r"-\.?\d")
_JSON = "print one JSON object and nothing else"
# The module that runs each command, and its summary.
_COMMANDS = {
    "build": ("building", "extract, export, validate in ngspice and report"),
    "read": ("reading", "show every value that a source holds, and where"),
    "extract": ("building", "datasheet to model file"),
    "fit": ("building", "measured I-V data to model file"),
    "export": ("building", "write model files; needs no simulator"),
    "validate": ("validating", "simulate a netlist as it is on disk"),
    "check": ("converter", "run your own circuit against the panel"),
    "mppt": ("tracker", "run your tracker's C or Python code against the panel"),
    "place": ("drawings", "put the panel into a copy of your LTspice drawing"),
    "netlist": ("drawings", "print a drawing's netlist"),
    "batch": ("validating", "build every row of a table"),
    "compare": ("validating", "every method side by side"),
    "bench": ("validating", "size, run and plot a test circuit"),
    "translate": ("curves", "move a curve by IEC 60891, procedure 1"),
    "trace": ("curves", "digitise a curve from a picture of a plot"),
    "search": ("catalogue", "look modules up in the CEC catalogue"),
    "catalogue": ("catalogue", "show, update or replace that catalogue"),
    "doctor": ("tools", "check the set-up"),
    "serve": ("tools", "open the local page"),
}
SIMULATING = ("build", "validate", "check", "batch", "compare", "bench", "doctor")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def parse(words: list[str]) -> Namespace:
    joined: list[str] = []
    for word in words:  # argparse would take -0.33%/K for a flag
        if _NEGATIVE.match(word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return _parser([command_in(words)]).parse_args(joined or ["--help"])


def command_in(words: list[str]) -> str:
    return next((word for word in words if not word.startswith("-")), "")


def _parser(wanted: Collection[str] = tuple(_COMMANDS)) -> ArgumentParser:
    """Only the ``wanted`` commands get their arguments: declaring them all takes time."""
    description = "Solar panel datasheets and I-V curves to circuit models, proved in ngspice."
    parser = _Parser(prog="pvspice", description=description, epilog=_EPILOG, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"pvspice {__version__}")
    parser.add_argument("--json", action="store_true", help=_JSON)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in wanted:
            command.set_defaults(handler=(module, f"run_{name}"))
            command.add_argument("--json", action="store_true", help=_JSON)
            getattr(import_module("pvspice.cli.arguments"), name)(command)
    return parser
