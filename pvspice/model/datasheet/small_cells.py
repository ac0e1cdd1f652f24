"""What is typical of small, indoor and space cells, which work over decades of light.

Their soft knee is mostly a loss that keeps its share of the photocurrent. Only a little of each
resistor is fixed. tests/benchmarks/small_cells.py fits the constants, with each cell left out.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pvspice.model.physics.diode import KeyPoints, SingleDiode, thermal_voltage
from pvspice.model.physics.numerics import Values
from pvspice.model.physics.technology import (
    DYE,
    III_V,
    ORGANIC,
    PEROVSKITE,
    UNKNOWN,
    LowLight,
    Technology,
)
from pvspice.model.physics.translation import DIMMEST

from .plausibility import INDOORS, has_plausible_cells, technology_of
from .ratings import Datasheet

Flags = NDArray[np.bool_]

IDEALITY = 1.35  # per junction, from the fall of Voc with light
ALL_FIXED_FROM = 0.8  # suns; in less light, only that share of Rs is a resistor
LEAK = 1e-5  # the fixed conductance, in units of Isc/Voc in full sun
SILICON_LEAK = 5e-4  # cut silicon leaks at its edges
# In units of Voc/Isc and Isc/Voc in the rated light: the most that a good cell has of either loss.
USUAL_SERIES, USUAL_SHUNT = 0.05, 0.15

LEAST_DARK_SHARE = 1e-7
LEAST_FIXED_SERIES = 1e-4
# In full sun: up to the first a cell is small, and from the second it has a module's equations.
_WATTS, _AMPS = (2.0, 5.0), (1.5, 4.0)
_DIMMEST_SUNS = 1e-5  # about 2 lux
_ROOM = 0.01  # suns; about 2,000 lux
_FADES_OVER = 100.0  # times the light
_UNKNOWN_INDOOR_VOC = 0.85  # V per junction in full sun; most cells for indoors are not crystalline


def is_small(sheet: Datasheet, kind: Technology) -> bool:
    return smallness(sheet, kind) > 0


def smallness(sheet: Datasheet, kind: Technology) -> float:
    """1 for a small cell, 0 for a module or a whole wafer, and by degrees between them."""
    if sheet.irradiance_unit or kind in (III_V, PEROVSKITE, ORGANIC, DYE):
        return 1.0
    if (watts := sheet.imp * sheet.vmp / sheet.suns) >= _WATTS[1]:  # nearly always
        return 0.0
    sizes = ((watts, _WATTS), (sheet.isc / sheet.suns, _AMPS))
    shares = (math.log(high / size) / math.log(high / low) for size, (low, high) in sizes)
    return max(min(1.0, *shares), 0.0)


def low_light(sheet: Datasheet, kind: Technology) -> LowLight:
    is_silicon = kind.is_crystalline_silicon and not is_unknown_indoor_cell(sheet, kind)
    return LowLight(IDEALITY, leak_limit=SILICON_LEAK if is_silicon else LEAK)


def junctions(sheet: Datasheet) -> int:
    """How many junctions are in series: a cell may be a stack of several."""
    kind = technology_of(sheet)
    typical = _junction_voc(sheet, kind)
    if sheet.cells_in_series and has_plausible_cells(sheet):
        stacked = math.floor(sheet.voc / sheet.cells_in_series / typical + 0.35)
        return sheet.cells_in_series * (1 if kind.is_crystalline_silicon else max(stacked, 1))
    return max(round(sheet.voc / typical), 1)


def voc_in_sun(sheet: Datasheet, kind: Technology) -> float:
    """The Voc of as many typical cells of this kind in full sun, to count the cells by."""
    return sheet.voc * kind.cell_voc / _junction_voc(sheet, kind)


def law_constants(
    reference: SingleDiode, rated: KeyPoints, suns: Values, leak: Values, keeps_shape: Flags
) -> dict[str, Values]:
    """The fields of the law in which a small cell differs from a module.

    A knee that is softer than usual is so in this light alone. In a room a leak is the cause, which
    brighter light outgrows. In the sun it is slow transport, which counts less in dim light. Only
    amorphous silicon ``keeps_shape`` however soft it is.
    """
    ohms = rated.voc / rated.isc
    series, shunt = reference.resistance_series / ohms, ohms / reference.resistance_shunt
    leaks, is_slow = (suns < _ROOM) & ~keeps_shape, (suns >= INDOORS) & ~keeps_shape
    excess_series = np.maximum(series / USUAL_SERIES, 1.0)
    fixed = np.minimum(suns / ALL_FIXED_FROM, 1.0) / np.where(is_slow, 1.0, excess_series)
    leaking = np.maximum(leak / suns, np.where(leaks, shunt - USUAL_SHUNT, 0.0))
    return {
        "fixed_series": np.maximum(fixed, LEAST_FIXED_SERIES),
        "dark_share": np.clip(leaking / np.maximum(shunt, 1e-30), LEAST_DARK_SHARE, 1.0),
        "series_exponent": np.where(leaks, _fading(excess_series), 1.0),
        "shunt_exponent": np.where(is_slow, _fading(shunt / USUAL_SHUNT), 1.0),
        "dimmest": np.minimum(_DIMMEST_SUNS / suns, DIMMEST / 2),
        "linear_isc": 1.0,
    }


def _fading(excess: Values) -> Values:
    """The exponent with which a loss of so many times the usual one comes back to that."""
    return 1 + np.log(np.maximum(excess, 1.0)) / math.log(_FADES_OVER)


def is_unknown_indoor_cell(sheet: Datasheet, kind: Technology) -> bool:
    return kind is UNKNOWN and sheet.suns < INDOORS


def _junction_voc(sheet: Datasheet, kind: Technology) -> float:
    """Of a typical junction, in the rated light."""
    in_sun = _UNKNOWN_INDOOR_VOC if is_unknown_indoor_cell(sheet, kind) else kind.cell_voc
    fall = IDEALITY * thermal_voltage(25.0) * math.log(sheet.suns)
    return max(in_sun + fall, in_sun / 3)
