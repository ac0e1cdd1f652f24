"""The set-up check and the local page."""

from __future__ import annotations

import platform
from argparse import Namespace
from importlib.metadata import version

from pvspice._version import __version__
from pvspice.circuit_source import library_folders
from pvspice.converter.firmware.compiler import find_compiler
from pvspice.exporters.spice.subcircuit import to_spice
from pvspice.extraction.datasheets.pipeline import extract
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError, SimulatorError
from pvspice.netlist.folders import ltspice_folders
from pvspice.readers.datasheets.library import library_in_use
from pvspice.reports.model_tables import verdict
from pvspice.simulation.code_models import has_code_models
from pvspice.simulation.installing import code_model_advice
from pvspice.simulation.kicad import find_kicad
from pvspice.simulation.pool import find_simulator
from pvspice.validation.checker import validate

from .console import Console

_TESTED_VERSIONS = range(39, 47)
_NO_CODE_MODELS = f"missing, so ngspice's A devices cannot run; {code_model_advice()}"


def run_doctor(_: Namespace, console: Console) -> int:
    found = {"pvspice": __version__, "python": platform.python_version()}
    found |= {name: version(name) for name in ("PySpice", "numpy", "scipy", "matplotlib")}
    try:
        found["catalogue"] = str(library_in_use())
    except InputError as error:
        found["catalogue"] = error.message
    found["LTspice lib"] = ", ".join(map(str, ltspice_folders())) or "not found (--library)"
    found["kicad-cli"] = find_kicad() or "not found"
    found["compiler"] = " ".join(find_compiler() or ()) or "not found (only mppt needs one)"
    passed = False
    try:
        simulator = find_simulator()
        found |= {"ngspice": simulator.version, "library": simulator.library}
        if simulator.version not in map(str, _TESTED_VERSIONS):
            console.warn(f"ngspice {simulator.version} is outside the supported 39 to 46.")
        found["code models"] = "found" if has_code_models() else _NO_CODE_MODELS
        sheet = Datasheet(8.21, 32.9, 7.61, 26.3, 54)
        result = validate(to_spice(extract(sheet)), sheet, tolerance=0.01)
        found["self-test"], passed = verdict(result), result.passed
    except SimulatorError as error:
        found["problem"] = error.message
    console.finish(
        {**found, "passed": passed},
        ["\n".join(f"{key:<11} {value}" for key, value in found.items())],
    )
    return 0 if passed else SimulatorError.exit_status


def run_serve(options: Namespace, console: Console) -> int:
    from pvspice.web.server import serve

    def announce(address: str) -> None:
        console.finish({"url": address}, [f"pvspice is at {address} (Ctrl+C stops it)"])

    serve(options.port, not options.no_browser, announce, library_folders(options.library or ()))
    return 0
