"""Each command's arguments: the groups of the request that it takes, and any of its own."""

from __future__ import annotations

from argparse import ArgumentParser
from functools import partial

from pvspice.jobs.options import options_of
from pvspice.jobs.request import (
    PROFILE_FILE_OPTIONS,
    Checks,
    Evidence,
    Extraction,
    Installation,
    Measurement,
    Ratings,
    Service,
    Spread,
    Targets,
)

from .flags import add_options

_MODULE = (Ratings, Extraction, Evidence, Measurement)
_IN_USE = (Spread, Service, Installation)
_SOURCE = (
    "a datasheet (PDF, text, spreadsheet, JSON, TOML, PAN), a model file, a curve, or cec:NAME"
)


def build(parser: ArgumentParser) -> None:
    export(parser)
    add_options(parser, Checks)
    parser.add_argument("--no-plots", action="store_true", help="skip the plots")


def read(parser: ArgumentParser) -> None:
    _source(parser)
    unused = ("method", "law", "rows", "predict", "curve", "all_points")
    add_options(parser, *_MODULE, without=unused)


def extract(parser: ArgumentParser) -> None:
    _source(parser)
    _file(parser, "model file")
    add_options(parser, *_MODULE, *_IN_USE)


def fit(parser: ArgumentParser) -> None:
    parser.add_argument("curve", metavar="CURVE", nargs="+", help="a file of measured points")
    parser.add_argument(
        "--datasheet",
        dest="source",
        metavar="SOURCE",
        help="keep this datasheet's three points exact",
    )
    _file(parser, "model file")
    add_options(parser, *_MODULE, without=("curve",))


def export(parser: ArgumentParser) -> None:
    _source(parser)
    _folder(parser)
    add_options(parser, *_MODULE, *_IN_USE, Targets)


def validate(parser: ArgumentParser) -> None:
    parser.add_argument("netlist", metavar="FILE.lib", help="a netlist, or a drawing")
    parser.add_argument("--against", dest="source", metavar="SOURCE", help=_SOURCE)
    add = parser.add_argument
    add("--subckt", metavar="NAME", help="which subcircuit (default: the first that is a panel)")
    add("--pins", metavar="P,N", help="the positive and the negative pin, or a flat deck's nodes")
    add(
        "--light",
        metavar="NAME[:UNIT]",
        help="the irradiance pin or parameter: W/m2, suns, percent, mW/cm2",
    )
    add("--heat", metavar="NAME[:UNIT]", help="the temperature pin or parameter, in C or K")
    _dialect(parser)
    _parts(parser)
    _file(parser, "report")
    _junit(parser)
    add_options(parser, *_MODULE, *_IN_USE, Checks)


def check(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", metavar="DECK", help="a netlist, an LTspice .asc or a .kicad_sch")
    _panel(parser)
    _cases(parser)
    add("--quick", action="store_true", help="run each case once, and do not confirm its results")
    add("--analysis", metavar="CARD", help="a .tran, .dc or .op to run in place of the deck's own")
    add("--max-steps", type=int, metavar="N", help="the most values of .step to run (default 50)")
    add("--simulator", default="ngspice", metavar="NAME", help="ngspice, or your own ltspice")
    add("--results", metavar="DIR", help="score the .raw and .log files of cases that you ran")
    _dialect(parser)
    _parts(parser)
    _jobs(parser)
    _folder(parser)
    _junit(parser)
    _profile(parser)
    add_options(parser, *_MODULE, *_IN_USE, Checks, without=("tolerance",))


def mppt(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "controller",
        metavar="CONTROLLER",
        nargs="+",
        help="a .py file, .c files, or an example: perturb-observe, incremental-conductance, "
        "global-scan. Several are compared",
    )
    add("--panel", dest="source", metavar="SOURCE", help=_SOURCE)
    _cases(parser)
    add("--duration", metavar="S", help="length of a steady case (default 60, or until it settles)")
    add("-o", dest="folder", metavar="DIR", default=".", help="folder to write to")
    _junit(parser)
    _jobs(parser)
    add = parser.add_argument_group("controller").add_argument
    repeated = partial(add, action="append", default=[])
    add("--rate", metavar="HZ", help="calls of the controller in a second (default 100)")
    add(
        "--output",
        default="voltage",
        metavar="KIND",
        help="what it returns: voltage, current or duty",
    )
    repeated("-I", "--include", metavar="DIR", help="a folder of C headers; may be repeated")
    repeated("-D", "--define", metavar="NAME=VALUE", help="a C macro; may be repeated")
    add("--timeout", dest="call_timeout", metavar="S", help="time limit of one call (default 5)")
    add = parser.add_argument_group("plant").add_argument
    add(
        "--input-capacitance",
        metavar="F",
        help="input capacitor, as in 470u (default: 1 ms x Isc / Voc)",
    )
    add("--lag", metavar="S", help="time constant of the inner loop (default 1m)")
    add("--converter", metavar="KIND", help="buck or boost, for a duty")
    add("--battery", metavar="V", help="the converter's output voltage, for a duty")
    add("--duty-steps", type=int, metavar="N", help="the PWM's counts in a period")
    add("--adc-bits", type=int, metavar="N", help="resolution of both measurements")
    add("--voltage-range", metavar="V", help="the ADC's full scale (default 1.25 x Voc)")
    add("--current-range", metavar="A", help="the ADC's full scale (default 1.5 x Isc)")
    add("--voltage-noise", metavar="V", help="rms noise before the ADC, such as 20m")
    add("--current-noise", metavar="A", help="rms noise before the ADC")
    add("--seed", type=int, default=0, metavar="N", help="seed of the noise (default 0)")
    _profile(parser)
    add_options(parser, *_MODULE, *_IN_USE, Checks, without=("tolerance", "timeout"))


def netlist(parser: ArgumentParser) -> None:
    parser.add_argument("drawing", metavar="DRAWING", help="an LTspice .asc or a .kicad_sch")
    _file(parser, "netlist")
    _library(parser)


def place(parser: ArgumentParser) -> None:
    parser.add_argument("drawing", metavar="DRAWING", help="an LTspice .asc")
    _panel(parser)
    _library(parser)
    _folder(parser)
    add_options(parser, Targets, without=set(options_of(Targets)) - {"tcell", "ambient"})
    add_options(parser, *_MODULE, *_IN_USE)


def batch(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table",
        metavar="TABLE",
        help="PDF, CSV, spreadsheet, JSON or TOML; cec: is the whole catalogue",
    )
    _folder(parser)
    _junit(parser)
    parser.add_argument(
        "--corners", action="store_true", help="also simulate cold, hot and low light"
    )
    parser.add_argument(
        "--live", action="store_true", help="also write each <subckt>_live and _sun"
    )
    _jobs(parser)
    add_options(parser, Ratings, Extraction, Checks, without=("no_corners", "timeout"))


def compare(parser: ArgumentParser) -> None:
    _source(parser)
    _folder(parser)
    unused = ("tcell_range", "irradiance_range", "no_corners", "timeout")
    add_options(parser, *_MODULE, Checks, without=unused)


def bench(parser: ArgumentParser) -> None:
    parser.add_argument("bench", metavar="NAME", help="iv-sweep, shaded-string, boost or mppt")
    _source(parser)
    _folder(parser)
    add_options(parser, *_MODULE, *_IN_USE)


def translate(parser: ArgumentParser) -> None:
    parser.add_argument("curve", metavar="CURVE", nargs=1)
    _file(parser, "CSV file")
    add = parser.add_argument
    add("--to-irradiance", type=float, default=1000.0, metavar="W/M2", help="default 1000")
    add("--to-temperature", type=float, default=25.0, metavar="C", help="default 25")
    add("--resistance-series", type=float, metavar="OHM", help="default: fitted")
    add("--kappa", type=float, default=0.0, metavar="OHM/K", help="curve correction factor")
    add_options(parser, Ratings, Extraction, Measurement)


def trace(parser: ArgumentParser) -> None:
    add, marks = parser.add_argument, "PIXEL=VALUE,PIXEL=VALUE"
    add("image", metavar="IMAGE", help="PNG, JPEG or PDF")
    add("--x-axis", metavar=marks, help="two marks: pixels from the left, and volts")
    add("--y-axis", metavar=marks, help="two marks: pixels from the top, and amperes")
    add(
        "--at",
        action="append",
        metavar="X,Y[,X,Y]",
        help="a pixel on the curve, and a second where it is in doubt; repeat for more curves",
    )
    add("--page", type=int, metavar="N", help="page of a PDF (default 1)")
    add("--save-page", metavar="FILE", help="only write that page as a PNG, to read pixels from")
    add(
        "--against",
        dest="source",
        metavar="SOURCE",
        help="refuse a curve that is not this module's",
    )
    _file(parser, "CSV file")
    add_options(parser, Evidence, without=set(options_of(Evidence)) - {"module"})
    conditions = {"irradiance", "temperature"}
    add_options(parser, Measurement, without=set(options_of(Measurement)) - conditions)


def search(parser: ArgumentParser) -> None:
    parser.add_argument("words", metavar="WORDS", nargs="+")
    parser.add_argument("--catalogue", metavar="FILE", help="a newer SAM module library")
    parser.add_argument(
        "--limit", type=int, metavar="N", help="how many to list (default 50; all with --json)"
    )


def catalogue(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("action", nargs="?", choices=("update", "add"), help="download SAM's library, or keep FILE")
    add("file", metavar="FILE", nargs="?", help="a module library in SAM's layout")
    add("--url", metavar="URL", help="where `update` downloads from, in place of SAM's repository")


def doctor(_: ArgumentParser) -> None:
    """It takes no arguments."""


def serve(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="default 8765, or a free one if that is taken")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    _library(parser)


def _source(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", nargs="?", help=_SOURCE)


def _panel(parser: ArgumentParser) -> None:
    parser.add_argument("--panel", dest="source", metavar="SOURCE", help=_SOURCE)
    text = "what the panel replaces (default: what looks like one)"
    parser.add_argument("--replace", action="append", default=[], metavar="ELEMENT", help=text)


def _cases(parser: ArgumentParser) -> None:
    add = parser.add_argument
    repeated = partial(add, action="append", default=[])
    repeated("--at", metavar="G,T", help="a case in W/m2 and C (default: the design corners)")
    repeated(
        "--require",
        metavar="'NAME<=VALUE'",
        help="a requirement on a result, or on a .meas of the deck",
    )
    add("--settle", metavar="S", help="time from which the results are taken (default: half way)")
    add("--weighted", action="store_true", help="give the European and CEC weighted efficiencies")
    add("--worst-case", action="store_true", help="also run the strongest and the weakest panel")


def _profile(parser: ArgumentParser) -> None:
    of_a_profile = {"profile", "time_scale", *PROFILE_FILE_OPTIONS}
    add_options(parser, Targets, without=set(options_of(Targets)) - of_a_profile)


def _library(parser: ArgumentParser) -> None:
    text = "a folder of symbols and parts, such as LTspice's lib; may be repeated"
    parser.add_argument("--library", action="append", default=[], metavar="DIR", help=text)


def _parts(parser: ArgumentParser) -> None:
    _library(parser)
    text = "use typical diodes and transistors, and ideal op-amps, for those that are missing"
    parser.add_argument("--generic-parts", action="store_true", help=text)


def _folder(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", default=".", help="folder to write to")


def _file(parser: ArgumentParser, kind: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=f"{kind} to write")


def _dialect(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--dialect", metavar="NAME", help="spice, ltspice, pspice or xyce (default: detected)"
    )


def _junit(parser: ArgumentParser) -> None:
    parser.add_argument("--junit", metavar="FILE", help="also write JUnit XML")


def _jobs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="cases at a time (default: one per core)"
    )
