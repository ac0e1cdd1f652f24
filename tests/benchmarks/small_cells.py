"""Small and indoor cells over decades of light, and one shaded module, all swept in ngspice."""

import itertools
from unittest import mock

import numpy as np

import pvspice
from pvspice.model.datasheet import small_cells
from tests.support.small_cells import HARD_SHUNT, measured_cells, shaded_module

from .common import in_ngspice, show

GRID = {
    "IDEALITY": (1.2, 1.35, 1.5),
    "ALL_FIXED_FROM": (0.2, 0.4, 0.8),
    "USUAL_SERIES": (0.05, 0.1, 0.2),
    "USUAL_SHUNT": (0.15, 0.22, 0.33),
    "LEAK": (3e-6, 1e-5),
    "SILICON_LEAK": (2e-4, 5e-4),
}
SPANS = {
    "10 to 100 times": (10, 100),
    "100 to 1,000 times": (100, 1300),
    "a tenth to a hundredth": (0.01, 0.1),
    "a hundredth to a thousandth": (7e-4, 0.01),
}


def errors(model, readings, quantity, simulated=True):
    conditions = [(reading.irradiance, 25.0) for reading in readings]
    points = (
        in_ngspice(model, conditions)
        if simulated
        else model.at(*np.transpose(conditions)).key_points()
    )
    measured = [getattr(reading, quantity) or np.nan for reading in readings]
    return getattr(points, quantity) / np.array(measured) - 1


def from_one_rating(cell):
    """Its dimmest and its brightest rating, each with the model and the other readings."""
    for rating in dict.fromkeys((cell.ratings[0], cell.ratings[-1])):
        others = [reading for reading in cell.readings if reading is not rating]
        yield rating, pvspice.extract(cell.sheet(rating)), others


def misfit(cell):
    """The mean size of the logarithmic error; a hard shunt counts as a factor of two at most."""
    found = [
        np.log1p(errors(model, others, quantity, simulated=False))
        for _, model, others in from_one_rating(cell)
        for quantity in ("pmp", "voc")
    ]
    return np.nanmean(np.minimum(np.abs(np.concatenate(found)), 0.7))


def constants_without_each(cells):
    trials = [dict(zip(GRID, values, strict=True)) for values in itertools.product(*GRID.values())]
    table = []
    for trial in trials:
        with mock.patch.multiple(small_cells, **trial):
            table.append([misfit(cell) for cell in cells])
    totals = np.sum(table, axis=1, keepdims=True)
    print("Best for all cells:", trials[np.argmin(totals)], "\n")
    return [trials[best] for best in np.argmin(totals - table, axis=0)]


def one_rating(cells):
    records = []
    for cell, constants in zip(cells, constants_without_each(cells), strict=True):
        with mock.patch.multiple(small_cells, **constants):
            for rating, model, others in from_one_rating(cell):
                both = zip(others, *(errors(model, others, q) for q in ("pmp", "voc")), strict=True)
                for reading, power, volts in both:
                    band = pvspice.band(model, reading.irradiance, 25.0)
                    inside = [
                        ends[0] <= 1 / (1 + error) <= ends[1]
                        for ends, error in ((band.pmp, power), (band.voc, volts))
                    ]
                    ratio = reading.irradiance / rating.irradiance
                    is_hard = cell.name in HARD_SHUNT
                    records.append((ratio, is_hard, power, volts, *inside, *band.pmp))
    ratio, is_hard, power, volts, holds_power, holds_volts, low, high = np.transpose(records)
    chosen = {name: (a * 0.999 <= ratio) & (ratio <= b * 1.001) for name, (a, b) in SPANS.items()}
    chosen |= {f"{name}, no hard shunt": chosen[name] & (is_hard == 0) for name in SPANS}
    chosen |= {"all": ratio > 0, "cells with a hard shunt": is_hard > 0}
    rows = []
    for name, some in chosen.items():
        own = some & ~np.isnan(power)
        figures = (np.median(np.abs(power[own])), np.median(np.abs(volts[some])))
        figures += (holds_power[own].mean(), holds_volts[some].mean())
        ends = (f"{100 * (np.median(end[own]) - 1):+.0f}" for end in (low, high))
        rows.append([name, own.sum(), *(f"{100 * x:.1f}" for x in figures), " to ".join(ends)])
    header = ["", "points", "median Pmp %", "Voc %", "Pmp in band %", "Voc in band %", "band %"]
    show("From one rating, each cell left out of the constants", header, rows)


def all_rows(cells):
    rows = []
    for cell in cells:
        rows.append([cell.name])
        for rating in (cell.ratings[-1], cell.ratings[0]):
            others = [reading.row() for reading in cell.readings if reading is not rating]
            model = pvspice.extract(cell.sheet(rating, others))
            worst = (
                np.nanmax(np.abs(errors(model, cell.readings, q))) for q in ("pmp", "voc", "isc")
            )
            rows[-1] += [f"{100 * error:.1f}" for error in worst]
    header = ["rated at its", "brightest: Pmp", "Voc", "Isc", "dimmest: Pmp", "Voc", "Isc"]
    show("Given all rows: the worst error, %", header, rows)


def one_voc(cells):
    changes = []
    for cell in cells:
        rating, first, others = list(from_one_rating(cell))[-1]
        for reading in (r for r in others if r.pmp and r.irradiance < rating.irradiance / 3):
            told = pvspice.extract(cell.sheet(rating, [reading.row("voc")]))
            changes.append([abs(errors(model, [reading], "pmp")[0]) for model in (first, told)])
    before, after = 100 * np.transpose(changes)
    figures = (
        np.median(before),
        np.median(after),
        before.max(),
        after.max(),
        (after - before).max(),
    )
    header = ["points", "median before", "after", "worst before", "after", "most harm"]
    show("One dim Voc: the error of Pmp there, %", header, [[len(before), *np.round(figures, 1)]])


def shade():
    rows = []
    for covered, measured, bare in shaded_module():
        module = pvspice.fit(bare, cells_in_series=96, technology="back-contact")
        cell = pvspice.CellShade(1, 1, 1 - covered)
        model = module.installed(pvspice.Layout(bypass_diodes=3, shaded_cells=[cell]))
        found = pvspice.validate(pvspice.to_spice(model), model, corners=None)
        rows.append(
            [covered, f"{100 * (found.installed.measurement.points.pmp / measured - 1):+.2f}"]
        )
    show("One cell of a back-contact module masked", ["covered", "error of Pmp %"], rows)


if __name__ == "__main__":
    for part in (one_rating, all_rows, one_voc):
        part(measured_cells())
    shade()
