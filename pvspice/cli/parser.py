"""The commands and their arguments. Nothing heavy is imported here."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import NoReturn

from pvspice._version import __version__
from pvspice.model.errors import InputError

from . import flags

_EPILOG = (
    "Example: pvspice build --name KC200GT --isc 8.21 --voc 32.9 --imp 7.61 --vmp 26.3 --cells 54 "
    "-o out. Exit status: 0 done, 1 out of tolerance, 2 bad input, 3 ngspice missing or failed."
)
_NEGATIVE = re.compile(r"-\.?\d")
_MODULE = (flags.values, flags.evidence, flags.curves)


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
    return _parser().parse_args(joined)


def _parser() -> ArgumentParser:
    description = "Solar panel datasheets and I-V curves to circuit models, proved in ngspice."
    parser = _Parser(prog="pvspice", description=description, epilog=_EPILOG, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"pvspice {__version__}")
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object and nothing else"
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str,
        module: str,
        summary: str,
        output: str,
        *groups: Callable[[ArgumentParser], None],
        simulates: bool = False,
    ) -> ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(handler=(module, f"run_{name}"), simulates=simulates)
        sub.add_argument(
            "--json", action="store_true", help="print one JSON object and nothing else"
        )
        if output == "DIR":
            sub.add_argument(
                "-o", "--output", metavar="DIR", default=".", help="folder to write to"
            )
        elif output:
            sub.add_argument("-o", "--output", metavar="FILE", help=f"{output} to write")
        for group in groups:
            group(sub)
        return sub

    def junit(sub: ArgumentParser) -> None:
        sub.add_argument("--junit", metavar="FILE", help="also write JUnit XML")

    checks = (flags.checks, flags.single_checks)
    exported = (flags.source, *_MODULE, flags.layout, flags.targets)
    sub = command(
        "build",
        "making",
        "extract, export, validate in ngspice and report",
        "DIR",
        *exported,
        *checks,
        simulates=True,
    )
    sub.add_argument("--no-plots", action="store_true", help="skip the plots")
    command(
        "extract",
        "making",
        "datasheet to model file",
        "model file",
        flags.source,
        *_MODULE,
        flags.layout,
    )
    sub = command(
        "fit", "making", "measured I-V data to model file", "model file", flags.values, flags.curves
    )
    sub.add_argument("curve", metavar="CURVE", nargs="+", help="a file of measured points")
    sub.add_argument(
        "--datasheet",
        dest="source",
        metavar="SOURCE",
        help="keep this datasheet's three points exact",
    )
    command("export", "making", "write model files; needs no simulator", "DIR", *exported)

    sub = command(
        "validate",
        "checking",
        "simulate a netlist as it is on disk",
        "report",
        *_MODULE,
        flags.layout,
        *checks,
        junit,
        simulates=True,
    )
    sub.add_argument("netlist", metavar="FILE.lib")
    sub.add_argument("--against", dest="source", metavar="SOURCE", help=flags.SOURCE_HELP)
    sub.add_argument("--subckt", metavar="NAME", help="which subcircuit (default: the first)")
    sub.add_argument("--dialect", metavar="NAME", help="spice, ltspice, pspice or xyce")
    sub = command(
        "batch",
        "checking",
        "build every row of a table",
        "DIR",
        flags.values,
        flags.checks,
        junit,
        simulates=True,
    )
    sub.add_argument(
        "table", metavar="TABLE", help="CSV, xlsx, JSON or TOML; cec: is the whole catalogue"
    )
    sub.add_argument("--corners", action="store_true", help="also simulate cold, hot and low light")
    sub.add_argument("--live", action="store_true", help="also write each <subckt>_live")
    sub.add_argument(
        "--jobs", type=int, metavar="N", help="ngspice workers (default: one per core)"
    )
    sub = command(
        "compare",
        "checking",
        "every method side by side",
        "DIR",
        flags.source,
        *_MODULE,
        simulates=True,
    )
    sub.add_argument("--tolerance", action="append", metavar="PCT", help="as for build")
    sub = command("bench", "checking", "size, run and plot a test circuit", "DIR", simulates=True)
    sub.add_argument("bench", metavar="NAME", help="iv-sweep, shaded-string, boost or mppt")
    for group in (flags.source, *_MODULE, flags.layout):
        group(sub)

    sub = command(
        "translate",
        "curves",
        "move a curve by IEC 60891, procedure 1",
        "CSV file",
        flags.values,
        flags.curves,
    )
    sub.add_argument("curve", metavar="CURVE", nargs=1)
    sub.add_argument(
        "--to-irradiance", type=float, default=1000.0, metavar="W/M2", help="default 1000"
    )
    sub.add_argument("--to-temperature", type=float, default=25.0, metavar="C", help="default 25")
    sub.add_argument("--resistance-series", type=float, metavar="OHM", help="default: fitted")
    sub.add_argument(
        "--kappa", type=float, default=0.0, metavar="OHM/K", help="curve correction factor"
    )
    sub = command("trace", "curves", "digitise a curve from a picture of a plot", "CSV file")
    sub.add_argument("image", metavar="IMAGE", help="PNG or JPEG")
    marks = "PIXEL=VALUE,PIXEL=VALUE"
    sub.add_argument(
        "--x-axis", required=True, metavar=marks, help="two marks: pixels from the left, and volts"
    )
    sub.add_argument(
        "--y-axis", required=True, metavar=marks, help="two marks: pixels from the top, and amperes"
    )
    sub.add_argument("--at", required=True, metavar="X,Y", help="a pixel on the curve")

    sub = command("search", "tools", "look modules up in the CEC catalogue", "")
    sub.add_argument("words", metavar="WORDS", nargs="+")
    sub.add_argument("--catalogue", metavar="FILE", help="a newer SAM module library")
    sub.add_argument(
        "--limit", type=int, metavar="N", help="how many to list (default 50; all with --json)"
    )
    command("doctor", "tools", "check the set-up", "", simulates=True)
    sub = command("serve", "tools", "open the local page", "")
    sub.add_argument("--port", type=int, help="default 8765, or a free one if that is taken")
    sub.add_argument("--no-browser", action="store_true", help="only print the address")
    return parser
