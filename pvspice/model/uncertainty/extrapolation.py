"""How much better or worse than the model a real cell may be, decades of light from a reading.

From each reading, the best and the worst cell of ten are carried to the light in question. They
differ in how fast Voc moves, and in how much of each resistor is fixed. A leak that no rating
shows makes the range lopsided.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pvspice.model.datasheet.plausibility import technology_of
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.datasheet.small_cells import junctions
from pvspice.model.module import Model
from pvspice.model.physics.diode import KeyPoints, SingleDiode, thermal_voltage
from pvspice.model.physics.translation import MAX_EXPONENT

Range = tuple[float, float]

_SLOWER_VOC, _FASTER_VOC = 0.4, 0.65  # in ideality per junction
_FASTER_WITH_TWO_DIODES = 1.7  # cut silicon may have a soft second one, and so may any soft knee
_SOFTEST = 3.0  # ideality per junction
_LEAST = 1e-12  # as a factor
_SOFT_KNEE = 0.6  # fill factor
# In units of Voc/Isc in full sun.
_WORST_LEAK, _WORST_SERIES = 0.02, 0.6
_FADING = 1.2  # the best cell's soft losses fall as the light to this power
_LEAK_UNDER_A_VOC = 0.7  # of Isc/Voc at a reading; a greater leak would have shown in that Voc


@dataclass(frozen=True)
class Reading:
    """A light at which Voc is known, or the maximum power, or both."""

    irradiance: float
    has_voc: bool = True
    has_power: bool = True


def far_ranges(
    model: Model, readings: list[Reading], irradiance: float, tcell: float
) -> dict[str, Range]:
    """Factors on the model's Pmp, Vmp and Voc, as narrow as any of the ``readings`` makes them."""
    sheet = model.lit_datasheet("A band")
    own = model.module_at(irradiance, tcell)
    leak = _WORST_LEAK * sheet.isc / sheet.suns / sheet.voc
    for reading in (one for one in readings if one.has_voc):
        there = model.module_at(reading.irradiance, tcell)
        leak = min(leak, _LEAK_UNDER_A_VOC * there.photocurrent / there.voltage(0.0))
    found: dict[str, list[Range]] = {"voc": [], "pmp": [], "vmp": []}
    points = own.key_points()
    of_power = []
    for reading in _nearest(readings, irradiance):
        there = model.module_at(reading.irradiance, tcell)
        ends = _extremes(sheet, own, there, irradiance, reading.irradiance, leak).key_points()
        volts = np.asarray(ends.voc / points.voc)
        if reading.has_voc:
            found["voc"].append(_around_one(volts))
        if reading.has_power:
            of_power.append((reading, there, ends, volts))
    lowest_voc = points.voc * max(low for low, _ in found["voc"])
    for reading, there, ends, volts in of_power:
        soft = _with_a_soft_knee(sheet, own, there, irradiance / reading.irradiance, lowest_voc)
        for key in ("pmp", "vmp"):
            shapes = np.append(
                getattr(ends, key) / volts, getattr(soft, key) * points.voc / soft.voc
            )
            found[key].append(_around_one(shapes / getattr(points, key)))
    voc, power, peak = (
        (max(low for low, _ in ranges), min(high for _, high in ranges))
        for ranges in found.values()
    )
    return {
        "voc": voc,
        "pmp": (voc[0] * power[0], voc[1] * power[1]),
        "vmp": (voc[0] * peak[0], voc[1] * peak[1]),
    }


def _with_a_soft_knee(
    sheet: Datasheet, own: SingleDiode[float], there: SingleDiode[float], ratio: float, voc: float
) -> KeyPoints[float]:
    """Ratings do not tell a high ideality from a resistor, but in dim light only the first stays.

    In silicon, the diode that takes Voc down to ``voc`` shapes the knee too, as the light falls.
    """
    if ratio >= 1 or not technology_of(sheet).is_crystalline_silicon:
        return own.key_points()
    highest = _SOFTEST * junctions(sheet) * thermal_voltage(25.0)
    by_voc = min((there.voltage(0.0) - voc) / -math.log(ratio), highest)
    scale = own.modified_ideality + (1 - ratio**2) * max(by_voc - own.modified_ideality, 0.0)
    through = max(own.photocurrent - voc / own.resistance_shunt, own.photocurrent / 100)
    saturation = through / math.expm1(min(voc / scale, MAX_EXPONENT))
    return replace(own, saturation_current=saturation, modified_ideality=scale).key_points()


def _nearest(readings: list[Reading], irradiance: float) -> list[Reading]:
    """On each side, the nearest that has Voc and the nearest that has the power."""
    ordered = sorted(readings, key=lambda one: abs(math.log(one.irradiance / irradiance)))
    chosen: dict[tuple[bool, str], Reading] = {}
    for one in ordered:
        for key in ("has_voc", "has_power"):
            if getattr(one, key):
                chosen.setdefault((one.irradiance > irradiance, key), one)
    return list(dict.fromkeys(chosen.values()))


def _around_one(factors: np.ndarray) -> Range:
    """The worst cell of a very poor fit may give nothing at all, or have no solution."""
    known = np.nan_to_num(factors, nan=_LEAST).clip(_LEAST, 1 / _LEAST)
    return min(float(known.min()), 1.0), max(float(known.max()), 1.0)


def _extremes(
    sheet: Datasheet,
    own: SingleDiode[float],
    there: SingleDiode[float],
    irradiance: float,
    read_at: float,
    leak: float,
) -> SingleDiode:
    """The worst and the best circuit at ``irradiance``, from the one ``there`` at ``read_at``."""
    ratio = irradiance / read_at
    series, shunt = there.resistance_series, 1 / there.resistance_shunt
    own_series, own_shunt = own.resistance_series, 1 / own.resistance_shunt
    is_soft = there.key_points().pmp < _SOFT_KNEE * there.current(0.0) * there.voltage(0.0)
    has_two_diodes = technology_of(sheet).is_crystalline_silicon or (is_soft and ratio > 1)
    faster = _FASTER_WITH_TWO_DIODES if has_two_diodes else _FASTER_VOC
    if ratio < 1:
        slopes = np.array([faster, -_SLOWER_VOC])
        hidden = min(leak, max(shunt, leak / 4))  # a rating is too rough to rule out a little
        shunts = [
            max(own_shunt, shunt * ratio + hidden * (1 - ratio)),
            min(own_shunt, shunt * ratio**_FADING),
        ]
        resistors = [own_series, series * ratio ** (_FADING - 1)]
    else:
        slopes = np.array([-_SLOWER_VOC, faster])
        fixed = min(series, _WORST_SERIES * sheet.voc * sheet.suns / sheet.isc)
        shunts = [max(own_shunt, shunt * ratio), shunt]
        least = min(own_series, series / ratio ** (2 if is_soft else _FADING))
        resistors = [max(own_series, fixed + (series - fixed) / ratio), least]
    volts = slopes * junctions(sheet) * thermal_voltage(25.0) * math.log(ratio)
    log_saturation = math.log(own.saturation_current) - volts / own.modified_ideality
    short = own.photocurrent / (1 + own_series * own_shunt)
    return SingleDiode(
        short * (1 + np.multiply(resistors, shunts)),
        np.exp(np.clip(log_saturation, -MAX_EXPONENT, -math.log(_LEAST))),
        np.array(resistors),
        1 / np.maximum(shunts, 1e-30),
        own.modified_ideality,
    )
