"""Seeded installations that are hard to solve, and each form of subcircuit placed in a deck."""

import numpy as np

import pvspice

from .modules import CDTE, KC200GT, SHARP_KNEE, TSM290

FORMS = ("", "_sun", "_live")
SHEETS = (KC200GT, TSM290, CDTE, SHARP_KNEE, pvspice.Datasheet(13.9, 49.6, 13.5, 43.5, 72))
LEVELS = (1.0, 1.0, 1.0, 0.5, 0.2, 0.0)


def placed(model, form, irradiance, tcell, nodes="out 0", more=""):
    name = model.subckt + form
    return {
        "": f"X1 {nodes} {name} params: irradiance={irradiance} tcell={tcell} {more}",
        "_sun": f"X1 {nodes} g {name} params: tcell={tcell} {more}\nVg g 0 {irradiance}",
        "_live": f"X1 {nodes} g t {name} {more}\nVg g 0 {irradiance}\nVt t 0 {tcell}",
    }[form]


def random_installation(seed):
    """A model, an irradiance and a cell temperature."""
    rng = np.random.default_rng(seed)
    model = pvspice.extract(
        SHEETS[rng.integers(len(SHEETS))], law=rng.choice(["datasheet"] * 3 + ["desoto"])
    )
    series, parallel, bypass = (
        int(rng.integers(1, 15)),
        rng.choice([1, 2, 10, 100]),
        rng.choice([1, 3]),
    )
    options = {
        "blocking_diode": bool(rng.integers(2)),
        "breakdown_voltage": rng.choice([None, None, 15]),
    }

    def pattern():
        return (1.0, *rng.choice(LEVELS, series * rng.choice([1, bypass]) - 1))

    if rng.random() < 0.3:
        starts = rng.integers(1, 50, 3)
        options["half_cut"] = bool(rng.integers(2))
        options["shaded_cells"] = [
            pvspice.CellShade(
                first, first + rng.integers(4), rng.choice(LEVELS[3:]), rng.integers(series) + 1
            )
            for first in starts
        ]
        options["other_shading"] = (pattern(),) if parallel > 1 else ()
    else:
        options["shading"] = pattern()
    layout = pvspice.Layout(series, parallel, bypass, **options)
    return model.installed(layout), rng.choice([200, 800, 1000]), rng.choice([-20, 25, 70])
