"""What the benchmarks share: the data, SAM, and measuring any netlist in ngspice."""

import csv
import subprocess
import time
import warnings
from dataclasses import replace

import numpy as np
import pvlib

import pvspice
from pvspice.circuit_source import Opener
from pvspice.netlist.panel.panel_file import candidates
from pvspice.readers.datasheets.library import cec_library
from pvspice.reports.table import Table
from pvspice.validation.measure import measure
from pvspice.validation.sweep import HOSTILE_HOST, Probe, Sweeper
from tests.support.tools import DATA

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
_SAM_CELL_TYPES = {"cdte": "cdte", "cadmium": "cdte", "cigs": "cigs", "copper": "cigs"}
_SAM_CELL_TYPES |= {
    "hit": "monoSi",
    "amorphous": "amorphous",
    "thin": "amorphous",
    "multi": "multiSi",
}


def show(title, header, rows):
    print(
        Table(title, header, [list(map(str, row)) for row in rows]).text(), end="\n\n", flush=True
    )


def timed(function, *arguments, **options):
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def cec_sheets():
    return [entry.datasheet() for entry in pvspice.read_table(cec_library())]


def cec_stored_parameters():
    keys = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "Adjust")
    with cec_library().open(encoding="utf-8") as file:
        return [{key: float(row[key]) for key in keys} for row in list(csv.DictReader(file))[2:]]


def matrix_modules(folder="matrix"):
    """Each module's STC datasheet and its measured rows."""
    entries = pvspice.read_table(DATA / folder / "modules.csv")
    sheets = [replace(entry.datasheet(), measured=True) for entry in entries]
    return [(s, pvspice.read_rows(DATA / folder / "matrix.csv", s.name)) for s in sheets]


def is_crystalline(sheet):
    return "crystalline" in sheet.technology


def rms_errors(points, rows):
    """RMS relative errors of Pmp, Voc and Vmp, in percent; ``points`` holds arrays."""
    ratios = [getattr(points, q) / [getattr(row, q) for row in rows] for q in ("pmp", "voc", "vmp")]
    return 100 * np.sqrt(np.mean((np.array(ratios) - 1) ** 2, axis=1))


def fit_with_sam(sheet):
    """SAM's parameters under pvlib's names, or None where its solver fails."""
    kind = next((v for k, v in _SAM_CELL_TYPES.items() if k in sheet.technology.lower()), "monoSi")
    alpha, beta = sheet.alpha_isc_pct * sheet.isc / 100, sheet.beta_voc_pct * sheet.voc / 100
    rated = (sheet.vmp, sheet.imp, sheet.voc, sheet.isc)
    try:
        found = pvlib.ivtools.sdm.fit_cec_sam(
            kind, *rated, alpha, beta, sheet.gamma_pmp_pct, sheet.cells_in_series
        )
    except RuntimeError:
        return None
    names = ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref", "Adjust")
    return {**dict(zip(names, found, strict=True)), "alpha_sc": alpha}


def fit_with_pvlib(sheet):
    """``fit_desoto``, started from ``fit_desoto_batzelis``."""
    sdm = pvlib.ivtools.sdm
    values = (sheet.vmp, sheet.imp, sheet.voc, sheet.isc)
    values += (sheet.alpha_isc_pct * sheet.isc / 100, sheet.beta_voc_pct * sheet.voc / 100)
    names = {
        "IL_0": "I_L_ref",
        "Io_0": "I_o_ref",
        "Rs_0": "R_s",
        "Rsh_0": "R_sh_ref",
        "a_0": "a_ref",
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = sdm.fit_desoto_batzelis(*values)
        guess = {key: start[name] for key, name in names.items()}
        try:
            return sdm.fit_desoto(*values, sheet.cells_in_series, init_guess=guess)[0]
        except RuntimeError:
            return None


def in_ngspice(model, conditions):
    """The exported subcircuit's key points, as arrays, in a host deck at 100 °C."""
    netlist = candidates(Opener().panel(pvspice.to_spice(model, live=False), None, False))[0]
    light, heat = np.transpose(conditions)
    expected = model.at(light, heat)
    probes = [Probe(netlist.subcircuit, {"irradiance": g, "tcell": t}) for g, t in conditions]
    sweeper = Sweeper(netlist, HOSTILE_HOST, float(np.min(expected.photocurrent)))
    found = measure(sweeper, probes, expected.voltage(0.0), 81)
    return pvspice.KeyPoints(*np.transpose([list(vars(one.points).values()) for one in found]))
