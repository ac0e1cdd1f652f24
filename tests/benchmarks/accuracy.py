"""Accuracy at STC, in heat and in low light, beside SAM. Every figure is read from ngspice."""

import csv
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import pvspice
from pvspice.readers.datasheets.library import cec_library
from tests.support.modules import EXTREMES, TSM290

from .common import (
    cec_sheets,
    cec_stored_parameters,
    fit_with_sam,
    in_ngspice,
    is_crystalline,
    matrix_modules,
    rms_errors,
    show,
)

FOUR = ("isc", "voc", "imp", "vmp")
TEMPERATURES = np.array([25.0, 0.0, 50.0, 75.0])


def whole_library():
    with tempfile.TemporaryDirectory() as folder:
        result = pvspice.batch(cec_library(), folder, tolerance=0.01)
        with Path(folder, "results.csv").open(encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["subckt"]]
    worst = [[q, f"{max(abs(float(row[f'{q}_error_pct'])) for row in rows):.5f} %"] for q in FOUR]
    title = f"batch at 0.01 %, host at .temp 100 and tnom=50: {result.counts}"
    show(title, ["", "worst error"], worst)


def _follows(pair):
    sheet, model = pair
    points = in_ngspice(model, [(1000.0, tcell) for tcell in TEMPERATURES.tolist()])
    slopes = {"isc": sheet.alpha_isc_pct, "voc": sheet.beta_voc_pct, "pmp": sheet.gamma_pmp_pct}
    rated = sheet.key_points().as_dict()
    lines = [
        getattr(points, q) / rated[q] / (1 + s / 100 * (TEMPERATURES - 25))
        for q, s in slopes.items()
    ]
    at_stc = [getattr(points, q)[0] / rated[q] for q in FOUR]
    return np.abs(np.array(at_stc) - 1).max() <= 1e-4, np.abs(np.array(lines) - 1)[
        :, 1:
    ].max() <= 0.01


def coefficient_lines():
    sheets = cec_sheets()
    contenders = {
        "pvspice": pvspice.extract_many(sheets),
        "SAM, stored": [pvspice.from_pvlib(values) for values in cec_stored_parameters()],
    }
    rows = []
    for name, models in contenders.items():
        with ThreadPoolExecutor(2) as threads:
            shares = np.mean(list(threads.map(_follows, zip(sheets, models, strict=True))), axis=0)
        rows.append([name, *(f"{share:.2%}" for share in shares)])
    header = ["", "STC within 0.01 %", "three lines within 1 % at 0, 50, 75 °C"]
    show(f"CEC library, {len(sheets)} modules", header, rows)


def measured_matrices():
    table, silicon = {}, []
    for sheet, rows in matrix_modules():
        conditions = [(row.irradiance, row.temperature) for row in rows]
        sam = fit_with_sam(sheet)
        models = (
            pvspice.extract(sheet),
            sam and pvspice.from_pvlib(sam),
            pvspice.extract(replace(sheet, rows=rows)),
        )
        errors = [
            rms_errors(in_ngspice(m, conditions), rows) if m else [np.nan] * 3 for m in models
        ]
        table[sheet.name] = np.concatenate(errors)
        silicon += [table[sheet.name]] * is_crystalline(sheet)
    table |= {
        "mean": np.nanmean(list(table.values()), axis=0),
        "mean, silicon": np.nanmean(silicon, axis=0),
    }
    quantities = ("Pmp", "Voc", "Vmp")
    cells = [
        [
            name,
            *(f"{value:.2f}" for value in row),
            " ".join(np.compress(row[:3] > row[3:6], quantities)),
        ]
        for name, row in table.items()
    ]
    header = [f"{who} {q}" for who, q in product(("STC:", "SAM:", "matrix:"), quantities)]
    show("Measured matrices: RMS error, %", ["", *header, "worse than SAM"], cells)


def netlist_against_python():
    conditions = list(product((10.0, 50.0, 200.0, 1000.0, 1400.0), (-40.0, 0.0, 25.0, 60.0, 90.0)))
    sheets = [*cec_sheets()[::50], *EXTREMES]
    sheets += [replace(sheet, rows=rows) for sheet, rows in matrix_modules()]
    rows = []
    for law in ("datasheet", "desoto"):
        worst = 0.0
        for model in pvspice.extract_many(sheets, law=law):
            scaled = [(g * model.reference_irradiance / 1000, t) for g, t in conditions]
            found, expected = (
                in_ngspice(model, scaled),
                model.at(*np.transpose(scaled)).key_points(),
            )
            worst = max(
                worst, *(np.abs(getattr(found, q) / getattr(expected, q) - 1).max() for q in FOUR)
            )
        rows.append([law, f"{100 * worst:.5f} %"])
    show(
        f"Netlist against Python: {len(sheets)} modules, 10 to 1400 W/m², -40 to 90 °C",
        ["law", "worst"],
        rows,
    )


def noct_prediction():
    stated = {"isc": 6.97, "voc": 40.9, "imp": 6.47, "vmp": 32.6, "pmp": 211.0}
    points = in_ngspice(pvspice.extract(TSM290), [(800.0, 45.0)]).as_dict()
    rows = [
        [q, value, f"{points[q][0]:.4g}", f"{points[q][0] / value - 1:+.2%}"]
        for q, value in stated.items()
    ]
    show("TSM-290 at NOCT, cell assumed at 45 °C", ["", "datasheet", "predicted", "error"], rows)


if __name__ == "__main__":
    for part in (
        measured_matrices,
        noct_prediction,
        netlist_against_python,
        whole_library,
        coefficient_lines,
    ):
        part()
