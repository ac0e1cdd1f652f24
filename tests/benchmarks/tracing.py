"""Tracing on makers' plots, and on plots drawn from known curves."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import product

import numpy as np

import pvspice
from tests.support import plots
from tests.support.modules import CDTE, TSM290
from tests.support.tools import DATA

from .common import show

# The last one's curves lie right on the grid lines at 2, 4, 6, 8 and 10 A.
SHEETS = (
    TSM290,
    CDTE,
    pvspice.Datasheet(13.847, 49.5, 12.965, 41.65),
    pvspice.Datasheet(10, 40, 9.6, 33.5),
)
GRIDS = {
    "grey": ("#b0b0b0", "-", 1.6),
    "dashed": ("#555555", "--", 1.0),
    "black": ("black", "-", 1.6),
}
CLICKS = (0.6, 1.0, 0.45, 0.9, 0.7)  # of Vmp


MISPLACED = ("P-V peak", "grid line")


def makers_cases():
    with (DATA / "plots" / "index.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            axes = (map(float, re.split("[=,]", row[key])) for key in ("x_axis", "y_axis"))
            calibration = pvspice.Calibration(*(pvspice.Axis(*marks) for marks in axes))
            yield row, calibration, tuple(map(float, row["at"].split(",")))


def outcome(row, calibration, at):
    """Right is within 1 % of the Isc and Voc that were read off, and 2 % of the Pmp."""
    try:
        curve = pvspice.trace(DATA / "plots" / row["picture"], calibration, at)
    except pvspice.InputError:
        return "refused", ""
    found = pvspice.fit(curve).at().key_points().as_dict()
    errors = [100 * (found[q] / float(row[f"{q}_read"]) - 1) for q in ("isc", "voc", "pmp")]
    is_right = (np.abs(errors) < (1, 1, 2)).all() and not row["curve"].endswith(MISPLACED)
    return "right" if is_right else "WRONG", " ".join(f"{error:+.1f}" for error in errors)


def makers_plots():
    rows = [
        [f"{row['picture']} {row['curve']}", *outcome(row, *rest)] for row, *rest in makers_cases()
    ]
    show("Makers' plots", ["", "", "Isc, Voc, Pmp, %"], rows)
    for title, is_misplaced in (("Curves", False), ("Misplaced clicks", True)):
        print(title, dict(Counter(r[1] for r in rows if r[0].endswith(MISPLACED) == is_misplaced)))


def drawn_plots():
    models, rows = pvspice.extract_many(SHEETS), []
    for grid, black, jpeg in product(GRIDS, (False, True), (False, True)):
        errors = []
        for model in models:
            picture = plots.draw(model, black, jpeg, *GRIDS[grid])
            for irradiance, click in zip(plots.IRRADIANCES, CLICKS, strict=True):
                with suppress(pvspice.InputError):
                    misses = plots.tracing_errors(model, picture, irradiance, click)
                    errors.append(100 * np.abs(misses).max())
        style = f"{grid} grid, {'black' if black else 'colour'}, {'JPEG' if jpeg else 'PNG'}"
        rows.append(
            [
                style,
                len(models) * len(CLICKS) - len(errors),
                f"{sum(e <= 1 for e in errors)} of {len(errors)}",
                f"{np.median(errors):.2f}",
                f"{max(errors):.2f}",
            ]
        )
    show("The worst of Isc, Voc and Pmp, %", ["", "refused", "within 1 %", "median", "worst"], rows)


if __name__ == "__main__":
    makers_plots()
    drawn_plots()
