"""Cubas, Pindado and Victoria's closed form from the slope at short circuit (eq. 22 to 29)."""

from __future__ import annotations

import math

from pvspice.model.physics.diode import SingleDiode

from .cubas import from_series_resistance
from .inputs import Inputs, no_solution
from .physical import family_limit, require_physical

_TYPICAL_SLOPE_FACTOR = 34.49692  # equation 29


def solve(inputs: Inputs) -> SingleDiode:
    sheet = inputs.sheet
    isc, voc, imp, vmp = sheet.isc, sheet.voc, sheet.imp, sheet.vmp
    if sheet.slope_sc is None:
        resistance = _TYPICAL_SLOPE_FACTOR * voc / isc
        inputs.assumptions.append(
            f"Slope at short circuit not given: assumed {-1 / resistance:.4g} A/V, as in the paper."
        )
    else:
        # The formulas tend to a limit for a flat curve, but cannot take the infinity itself.
        resistance = 1 / max(abs(sheet.slope_sc), 1e-9 * isc / voc)
    attempt = f"cubas-slope with a slope of {-1 / resistance:.4g} A/V"
    below_tangent = vmp + (imp - isc) * resistance
    if below_tangent >= 0:
        reason = f"{attempt} has its tangent pass below the maximum power point"
        raise no_solution(inputs, reason, family_limit(inputs))
    p = below_tangent * math.log(below_tangent / (voc - isc * resistance))
    b = vmp - resistance * imp
    series = ((p - b) * vmp + b * voc) / ((p + b) * imp)
    scale = (vmp - imp * series) * below_tangent / b
    return require_physical(inputs, from_series_resistance(sheet, series, scale), attempt)
