"""Keep a datasheet's three points exact, and take the ideality that suits the curves best."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pvspice.extraction.datasheets.behaviour import derive_law
from pvspice.extraction.datasheets.family import Family
from pvspice.extraction.datasheets.inputs import Columns, Inputs, no_solution
from pvspice.extraction.datasheets.physical import family_limit
from pvspice.model.curve import Curve
from pvspice.model.diode import SingleDiode
from pvspice.model.numerics import Array

from .least_squares import Points

_CANDIDATES = 33
_ZOOMS = 5


def solve(inputs: Inputs, curves: Sequence[Curve], law: str) -> SingleDiode:
    sheet = inputs.sheet
    family, highest = Family(sheet.key_points()), family_limit(inputs)
    if math.isnan(highest):
        raise no_solution(inputs, "", highest)
    columns = Columns([inputs] * _CANDIDATES)

    def squared_errors(scales: Array) -> Array:
        reference = family.member(scales)
        laws = derive_law(law, columns, reference)
        total = np.zeros(_CANDIDATES)
        for curve in curves:
            sun = (curve.irradiance or 0) / sheet.reference_irradiance
            rise = (curve.temperature or 0) - sheet.reference_temperature
            diodes = laws.apply(reference, sheet.reference_temperature, sun, rise)
            external = np.array(curve.external_resistance)
            points = Points(curve.voltage[:, None], curve.current[:, None], external)
            total += np.sum((points.solved_current(diodes) - points.current) ** 2, axis=0)
        return total

    low, high = float(family.lowest), highest
    for _ in range(_ZOOMS):
        scales = np.geomspace(low, high, _CANDIDATES)
        best = int(np.nanargmin(squared_errors(scales)))
        low, high = scales[max(best - 1, 0)], scales[min(best + 1, _CANDIDATES - 1)]
    if high == highest:
        inputs.warnings.append(
            "The best ideality is the highest that the datasheet's points allow; the curve may be "
            "of another module or condition."
        )
    inputs.assumptions.append("The datasheet's points are kept exact; the curve sets the ideality.")
    return family.member(float(scales[best]))
