"""What a crystalline silicon module's values tell of its generation.

Better passivation raises a cell's Voc, and with it flattens every temperature coefficient.
"""

from __future__ import annotations

from pvspice.model.physics.diode import ZERO_CELSIUS, thermal_voltage
from pvspice.model.physics.technology import Technology

from .ratings import Datasheet

BAND_GAP = 1.206  # V; silicon's, extended to 0 K
_CELL_VOC = (0.49, 0.78)  # V at 25 °C
# Cells above the second Voc state and measure this much flatter a coefficient than an ideal
# diode's.
_FLATTER, _PASSIVATED = 0.08, (0.52, 0.6)
_LARGE_WAFER = 12.0  # A; only wafers of 182 mm and more, sold since 2020, give this much
_OLDEST_BETA = -0.45  # %/K; no test behind the figures below is of a cell with a steeper one
_PERC_BETA, _N_TYPE_BETA = -0.285, -0.255
_GAPS = ((-0.33, -0.11), (-0.267, -0.084), (-0.24, -0.05))  # Pmp's coefficient less Voc's

# Percent of the rated efficiency at 200 W/m²; tests/benchmarks/low_light.py fits them.
USUAL_EFFICIENCY, LATEST_EFFICIENCY = 96.4, 98.6


def voc_coefficient(sheet: Datasheet) -> float | None:
    """In %/K, from the Voc of one cell; None unless the cell count gives a silicon cell's."""
    tcell = sheet.reference_temperature
    intercept, kelvin = BAND_GAP + 3 * thermal_voltage(tcell), tcell + ZERO_CELSIUS
    count = sheet.cells_in_series or 0
    for cells in (count, count / 2) if count and _is_outdoors(sheet) else ():  # or half cells
        volts = sheet.voc / cells
        slope = (volts - intercept) / kelvin
        at_25 = volts + slope * (25 - tcell)
        if _CELL_VOC[0] <= at_25 <= _CELL_VOC[1]:
            return 100 * slope / volts * (1 - _FLATTER * _between(at_25, *_PASSIVATED))
    return None


def power_gap(beta: float) -> float:
    """By how many %/K the Pmp coefficient lies from the Voc coefficient ``beta``."""
    (steep, wide), (middle, usual), (flat, narrow) = _GAPS
    if beta < middle:
        return wide + (usual - wide) * _between(beta, steep, middle)
    return usual + (narrow - usual) * _between(beta, middle, flat)


def latest_share(sheet: Datasheet, beta: float) -> float:
    """From 0 to 1, how surely this is an n-type module of the large-wafer years."""
    if sheet.isc < _LARGE_WAFER:
        return 0.0
    return _between(beta, _PERC_BETA, _N_TYPE_BETA)


def usual_efficiency(sheet: Datasheet, kind: Technology, beta: float) -> float | None:
    """What modules of this kind and era keep at 200 W/m², or None where that is not known."""
    if not (kind.is_crystalline_silicon and _is_outdoors(sheet)) or beta < _OLDEST_BETA:
        return None
    gain = LATEST_EFFICIENCY - USUAL_EFFICIENCY
    return USUAL_EFFICIENCY + gain * latest_share(sheet, beta)


def _between(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0.0), 1.0)


def _is_outdoors(sheet: Datasheet) -> bool:
    return sheet.irradiance_unit is None and sheet.reference_irradiance >= 500
