"""Mahi and Aït-Kaci, "Method to extract the model parameters of solar cells using the I-V
characteristics": curves measured through two or more known series resistors.

Equation 9 subtracts pairs of points. Regressing equation 4 with an intercept is the same as
taking all pairs at once, and needs no common voltage grid.
"""

from __future__ import annotations

import math

import numpy as np

from pvspice.model.errors import ExtractionError, InputError
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.translation import MAX_EXPONENT

from .least_squares import Points, Solution, fit_points

_LEAST_DIODE_SHARE = 0.05  # closer to IL than this, the logarithm is mostly noise
_PASSES = 6


def solve(points: Points, notes: list[str]) -> Solution:
    if len(np.unique(points.external)) < 2:
        raise InputError(
            "Method external-resistor needs curves through at least two different resistors: "
            "give `resistors=R1,R2` in ohm, one for each curve.",
            "resistors",
        )
    voltage, current = points.voltage + points.current * points.external, points.current
    reverse = points.voltage <= 0
    has_reverse_bias = len(np.unique(points.voltage[reverse])) >= 3
    diode: SingleDiode = SingleDiode(0.0, 0.0, 0.0, math.inf, 1.0)
    if not has_reverse_bias:
        diode = fit_points(points).diode
        notes.append(
            "The curves have no reverse bias, so IL and Rsh come from a least-squares fit."
        )
    light, conductance = diode.photocurrent, 1 / diode.resistance_shunt
    for _ in range(_PASSES):  # the shunt's current depends slightly on the Rs being sought
        junction = voltage + current * diode.resistance_series
        if has_reverse_bias:
            known = diode.saturation_current * np.expm1(junction[reverse] / diode.modified_ideality)
            slope, light = np.polyfit(junction[reverse], current[reverse] + known, 1)
            conductance = -slope if -slope * voltage.max() > max(1e-9 * light, 0.0) else 0.0
        forward = light + diode.saturation_current - current - junction * conductance
        used = forward > _LEAST_DIODE_SHARE * max(light, 0.01 * forward.max())
        if used.sum() < 4:
            raise ExtractionError("Too few points lie past the knee; measure up to Voc.", "voltage")
        basis = np.column_stack([np.log(forward[used]), -current[used], np.ones(used.sum())])
        weight = np.minimum(forward[used], max(light, 0.01 * forward.max()))
        terms = np.linalg.lstsq(basis * weight[:, None], voltage[used] * weight, rcond=None)[0]
        scale, series, intercept = terms.tolist()
        if scale <= 0 or series < -1e-9 or not 0 < intercept / scale < MAX_EXPONENT:
            raise ExtractionError(
                f"No physical solution: the regression gives Rs = {series:.4g} ohm and A = "
                f"{scale:.4g} V. Check that each resistor goes with the right curve.",
                "resistors",
            )
        shunt = 1 / conductance if conductance else math.inf
        diode = SingleDiode(
            max(light, 0), math.exp(-intercept / scale), max(series, 0), shunt, scale
        )
    return Solution(diode)
