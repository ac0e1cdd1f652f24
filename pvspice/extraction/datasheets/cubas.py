"""Cubas, Pindado and Farrahi, "New Method for Analytical Photovoltaic Parameter Extraction".

The ideality is given; equations 10, 11, 6 and 4 then yield the other four parameters in turn.
"""

from __future__ import annotations

import numpy as np

from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Values, find_root

from .inputs import Inputs
from .physical import require_physical, starting_scale

_PAPER_IDEALITY = 1.3


def solve(inputs: Inputs) -> SingleDiode:
    sheet = inputs.sheet
    isc, voc, imp, vmp = sheet.isc, sheet.voc, sheet.imp, sheet.vmp
    scale = starting_scale(inputs, _PAPER_IDEALITY)
    chord = vmp * isc + voc * (imp - isc)
    skew = vmp * isc - voc * imp

    def equation_10(series: Values) -> Values:
        denominator = chord * (vmp - imp * series) - scale * skew
        share = np.exp((vmp + imp * series - voc) / scale)
        return denominator * share - scale * vmp * (2 * imp - isc)

    # The residual peaks here; the root beyond the peak is not the physical one.
    top = min(voc - vmp, vmp - scale * (1 + skew / chord)) / imp
    bracketed = top > 0 and equation_10(0.0) <= 0 <= equation_10(top)
    series = float(find_root(equation_10, 0.0, top)) if bracketed else -1.0
    diode = from_series_resistance(sheet, series, scale)
    ideality = scale / inputs.volts_per_ideality
    return require_physical(inputs, diode, f"cubas at an ideality of {ideality:.4g}")


def from_series_resistance(sheet: Datasheet, series: float, scale: float) -> SingleDiode:
    """Equations 11, 6 and 4: Rsh, I0 and IL once Rs and A are known."""
    isc, voc, imp, vmp = sheet.isc, sheet.voc, sheet.imp, sheet.vmp
    lever = np.float64(vmp - imp * series)
    with np.errstate(all="ignore"):
        conductance = (lever * (isc - imp) - scale * imp) / (
            lever * (vmp - series * (isc - imp) - scale)
        )
        photocurrent = isc * (1 + series * conductance)
        saturation = (photocurrent - voc * conductance) * np.exp(-voc / np.float64(scale))
        return SingleDiode(photocurrent, saturation, series, 1 / conductance, scale)
