"""How far real modules lie from a model, away from the conditions that it was told of.

The widths hold nine modules in ten; tests/benchmarks/low_light.py and small_cells.py count that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pvspice.model.curve import Curve
from pvspice.model.datasheet.plausibility import may_be_operating_point, technology_of
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.module import Model
from pvspice.model.physics.translation import DeSotoLaw

from .extrapolation import Range, Reading, far_ranges

# Half-widths in percent, of Pmp, Vmp and Voc. First between specimens; it sets in from the
# reference, and is whole at about the NOCT. Then what is added at a fifth of the light, and 50 K
# away.
_QUANTITIES = ("pmp", "vmp", "voc")
_NAMEPLATE_SCATTER, _MEASURED_SCATTER, _SETS_IN = (3.7, 2.8, 1.5), (1.2, 1.2, 0.5), 0.5
_NAMEPLATE_LIGHT, _MEASURED_LIGHT = (4.0, 2.0, 1.0), (3.5, 2.5, 1.0)
_SMALL_SCATTER = (4.0, 3.0, 2.0)
_OTHER_LIGHT = (14.0, 9.0, 5.0)  # thin films, and cells of which few were measured
_STATED_HEAT, _ASSUMED_HEAT = (2.5, 2.5, 1.5), (4.5, 4.0, 3.0)
# Nine silicon modules in ten of the CEC library have an Imp/Isc and a Vmp/Voc this near the usual.
_ESTIMATED = {"isc": 0.03, "imp": 0.03, "voc": 0.045, "vmp": 0.045}
_STATED_ALPHA, _ASSUMED_ALPHA = 1.5e-4, 3e-4  # of Isc, per kelvin
_USUAL_VMP = 0.82  # of Voc
_MEASURED_SUNS, _DARK = 0.1, 1e-7
_UNTUNED = 1.3  # for De Soto's law, and for an ideality that was not chosen for low light
_LEFT_AT_A_ROW = 0.3  # a stated row has its own scatter
_STEEPENING = 1.25  # the leak's share grows faster than the logarithm of the dimming
_WIDEST = 0.9


@dataclass(frozen=True)
class Band:
    """The 5th and 95th percentile of Pmp, Vmp, Voc and Isc, as factors on the model's own."""

    pmp: tuple[float, float]
    vmp: tuple[float, float]
    voc: tuple[float, float] = (1.0, 1.0)
    isc: tuple[float, float] = (1.0, 1.0)


def band(model: Model, irradiance: float | str, tcell: float) -> Band:
    """Give the range that holds 90 % of real modules, as factors on the model's key points.

    Args:
        model: the panel
        irradiance: in W/m², or with its unit as in "200lux"
        tcell: the cell temperature in °C

    Example:
        >>> low, high = pvspice.band("cec:KC200GT", 200, 25).pmp
        >>> 0.9 < low < 1 < high < 1.1
        True
    """
    sheet = model.lit_datasheet("A band")
    irradiance = max(model.light(irradiance), _DARK * model.reference_irradiance)
    readings = readings_of(model)
    near = irradiance
    if not model.is_small:  # its widths were measured down to a tenth of full sun
        edge = min(_MEASURED_SUNS / sheet.suns * sheet.reference_irradiance, readings[0].irradiance)
        readings, near = [*readings, Reading(edge)], max(irradiance, edge)
    parts = [_near_ranges(model, sheet, near, tcell), _of_the_rating(model, sheet)]
    if model.is_small or irradiance < near:
        parts.append(far_ranges(model, readings, irradiance, tcell))
    pmp, vmp, voc = (_together([part[key] for part in parts]) for key in _QUANTITIES)
    return Band(pmp, vmp, voc, _of_the_current(model, sheet, tcell))


def readings_of(model: Model) -> list[Reading]:
    """The lights that the model was told of, dimmest first."""
    found = [Reading(model.reference_irradiance)]
    for one in _sources(model):
        told = _told_by(one)
        if one.irradiance:
            found.append(Reading(one.irradiance, "voc" in told, "pmp" in told))
    return sorted(found, key=lambda reading: reading.irradiance)


def _sources(model: Model) -> list[Row | Curve]:
    if isinstance(model.law, DeSotoLaw) and model.rated:  # which has no room for them
        return []
    return [*(row for row in model.lit_datasheet("A band").all_rows() if row.fit), *model.curves]


def _near_ranges(
    model: Model, sheet: Datasheet, irradiance: float, tcell: float
) -> dict[str, Range]:
    is_measured = sheet.measured or not model.rated
    scatter = _MEASURED_SCATTER if is_measured else _NAMEPLATE_SCATTER
    of_light = _MEASURED_LIGHT if is_measured else _NAMEPLATE_LIGHT
    if model.is_small:
        scatter, of_light = _SMALL_SCATTER, (0.0, 0.0, 0.0)  # the far ranges have the rest
    elif not technology_of(sheet).is_crystalline_silicon or sheet.irradiance_unit:
        of_light = _OTHER_LIGHT
    of_heat = _ASSUMED_HEAT if sheet.gamma_pmp_pct is None else _STATED_HEAT
    is_tuned = (model.method == "auto" and not sheet.ideality) or model.curves
    factor = 1.0 if is_tuned and not isinstance(model.law, DeSotoLaw) else _UNTUNED
    found = {}
    for key, own, dim, warm in zip(_QUANTITIES, scatter, of_light, of_heat, strict=True):
        dimming, warming = _distances(model, key, irradiance, tcell)
        away = min((dimming + warming) / _SETS_IN, 1.0)
        percent = factor * math.hypot(own * away, dim * dimming**_STEEPENING, warm * warming)
        width = min(percent / 100, _WIDEST)
        found[key] = (1 - width, 1 + width)
    return found


def _distances(model: Model, key: str, irradiance: float, tcell: float) -> tuple[float, float]:
    """In fifths of the light and in 50 K, from what the model was told of this quantity."""
    light, heat = model.reference_irradiance, model.reference_temperature
    told = [(one.irradiance, one.temperature) for one in _sources(model) if key in _told_by(one)]
    fifths = [math.log(level / light, 5) for level, _ in told if level]
    dimming = _distance(math.log(irradiance / light, 5), fifths)
    return dimming, _distance(tcell - heat, [t - heat for _, t in told if t is not None]) / 50


def _told_by(source: Row | Curve) -> set[str]:
    """The power bears on Vmp too. A Voc tells nothing of the knee, and an Isc of neither."""
    told = set(source.stated() if isinstance(source, Row) else _QUANTITIES)
    return told | {"vmp"} if "pmp" in told else told


def _of_the_rating(model: Model, sheet: Datasheet) -> dict[str, Range]:
    """Estimated ratings, or a mere operating point, leave even the reference in doubt."""
    is_usual = technology_of(sheet).is_crystalline_silicon and not model.is_small
    width = {key: _ESTIMATED[key] * (1 if is_usual else 2) for key in sheet.estimated}
    power = 0.0 if sheet.pmp else math.hypot(width.get("imp", 0.0), width.get("vmp", 0.0))
    widths = {"pmp": power, "vmp": width.get("vmp", 0.0), "voc": width.get("voc", 0.0)}
    if {"voc", "vmp"} <= width.keys():  # both follow from the power and an estimated current
        widths["voc"] = math.hypot(width["voc"], width["vmp"])
    found = {key: (1 - width, 1 + width) for key, width in widths.items()}
    if model.is_small and may_be_operating_point(sheet, model.reference):
        higher = _USUAL_VMP * sheet.voc / sheet.vmp
        found |= {key: (found[key][0], max(found[key][1], higher)) for key in ("pmp", "vmp")}
    return found


def _of_the_current(model: Model, sheet: Datasheet, tcell: float) -> Range:
    """Isc is in proportion to the light, so only its coefficient and an estimate leave a doubt."""
    per_kelvin = _ASSUMED_ALPHA if sheet.alpha_isc_pct is None else _STATED_ALPHA
    estimated = _ESTIMATED["isc"] * (2 if model.is_small else 1) if "isc" in sheet.estimated else 0
    width = math.hypot(per_kelvin * (tcell - model.reference_temperature), estimated)
    return 1 - width, 1 + width


def _together(ranges: Sequence[Range]) -> Range:
    """Independent ranges add in quadrature, by their logarithms."""
    down, up = (math.hypot(*map(math.log, ends)) for ends in zip(*ranges, strict=True))
    return math.exp(-down), math.exp(up)


def _distance(place: float, told: Sequence[float]) -> float:
    """To the reference, or less where a row or a curve is nearer."""
    if not told:
        return abs(place)
    return min([abs(place), *(abs(place - one) + _LEFT_AT_A_ROW * abs(one) for one in told)])
