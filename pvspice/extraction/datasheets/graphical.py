"""Li's graphical method, from both end slopes of the plotted curve.

"Solar Panel Equivalent Circuit Parameters Extractor" (2022), equations 2.4 to 2.13.
"""

from __future__ import annotations

import math

import numpy as np

from pvspice.model.errors import InputError
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.numerics import Values, find_root
from pvspice.model.physics.translation import MAX_EXPONENT

from .inputs import Inputs, no_solution
from .physical import family_limit, require_physical


def solve(inputs: Inputs) -> SingleDiode:
    sheet = inputs.sheet
    if sheet.slope_sc is None or not sheet.slope_oc:
        raise InputError(
            "The graphical method needs both end slopes in A/V: give `slope_sc` (0 for a flat "
            "curve) and `slope_oc` (not 0).",
            "slope_sc" if sheet.slope_sc is None else "slope_oc",
        )
    if sheet.slope_sc > 0 or sheet.slope_oc > 0:
        inputs.assumptions.append("A positive slope was taken as the size of a falling one.")
    isc, voc, imp, vmp = sheet.isc, sheet.voc, sheet.imp, sheet.vmp
    conductance, end_resistance = abs(sheet.slope_sc), 1 / abs(sheet.slope_oc)

    def circuit(scale: Values) -> SingleDiode:
        """Solve f1 for I0 and f3 for Rs, which leaves f2 with A as its one unknown."""
        saturation = (isc - voc * conductance) / np.expm1(voc / scale)
        shunt = 1 / conductance if conductance else math.inf
        return SingleDiode(
            isc, saturation, np.maximum(end_resistance - scale / isc, 0), shunt, scale
        )

    def f2(scale: Values) -> Values:
        diode = circuit(scale)
        return imp - diode.current_at_junction(vmp + imp * diode.resistance_series)

    # Below this A, the drop across Rs alone would push the junction past Voc at the MPP.
    low = max(voc / MAX_EXPONENT, isc * (end_resistance - (voc - vmp) / imp))
    high = end_resistance * isc
    if conductance * vmp >= isc - imp or low >= high or f2(low) * f2(high) > 0:
        reason = "no curve with these two slopes passes through the maximum power point"
        raise no_solution(inputs, f"{reason}; read the slopes again", family_limit(inputs))
    scale = float(find_root(f2, low, high, 1e-15))
    diode = require_physical(inputs, circuit(scale), "graphical")
    inputs.diagnostics["residuals"] = {
        "f1": float(diode.saturation_current - (isc - voc * conductance) / math.expm1(voc / scale)),
        "f2": float(f2(scale)),
        "f3": float(diode.resistance_series - end_resistance + scale / isc),
    }
    inputs.assumptions.append(
        "The graphical method passes through the maximum power point without making it the "
        "peak, so Vmp can be 2 to 3 % off."
    )
    return diode
