"""Light in the other unit, as the level that it is for one datasheet's cell."""

from __future__ import annotations

from dataclasses import replace
from statistics import median

from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.irradiance import (
    LAMPS,
    LUX,
    Light,
    lamp_lux_per_watt,
    light_in,
    rounded,
    usual_lamp,
)
from pvspice.model.physics.technology import III_V

from .plausibility import technology_of
from .ratings import Datasheet

_HIGHEST_JUNCTION_VOC = 1.6  # V; a cell with more is a stack
_MOST_SURPRISE = 3.0  # a row's Isc may tell of so many times more or less light than its lamp's


def level_of(light: float | str, sheet: Datasheet) -> float:
    """``light`` in the unit of the ratings."""
    light = light_in(light, "irradiance") if isinstance(light, str) else light
    if not isinstance(light, Light):
        return light
    if light.unit == sheet.light_unit:
        return float(light)
    ratio = _lux_per_watt(light, sheet)
    return light / ratio if light.unit == LUX else light * ratio


def assumption(light: float | str, sheet: Datasheet) -> list[Note]:
    """How ``light`` was converted, if it was."""
    light = light_in(light, "irradiance") if isinstance(light, str) else light
    if not isinstance(light, Light) or light.unit == sheet.light_unit:
        return []
    text = f"{light:g} {light.unit} count as {rounded(level_of(light, sheet))} {sheet.light_unit}"
    if not sheet.lux_per_watt:
        text += (
            f": assumed {_in_words(_usual_lamp(light, sheet), sheet)} Set `lamp` or `lux_per_watt`"
        )
    return [Note(f"{text}.", Kind.ASSUMED, "lamp")]


def under_lamp(sheet: Datasheet, lamp: str | None, lux_per_watt: float | None) -> Datasheet:
    """The sheet with this conversion, and with every row in the unit of the ratings.

    Unless the conversion is given, a row's own Isc tells it best.
    """
    foreign = [row for row in sheet.rows if sheet.is_in_other_unit(row.irradiance)]
    if not foreign and lamp is None and lux_per_watt in (None, sheet.lux_per_watt):
        return sheet
    ratio, origin = None, ""
    if lamp is not None:
        bounds.choice(lamp, "lamp", LAMPS)
    if lux_per_watt is not None or (sheet.lux_per_watt and lamp is None):
        lux_per_watt = sheet.lux_per_watt if lux_per_watt is None else lux_per_watt
        ratio, origin = bounds.positive(lux_per_watt, "lux_per_watt"), "as given."
    elif told := _told_by_isc(replace(sheet, rows=tuple(r for r in foreign if r.isc and r.fit))):
        ratio, origin = told, "by the Isc of the rows."
    elif lamp is not None:
        ratio, origin = _of_lamp(lamp, sheet), f"assumed for {_in_words(lamp, sheet)}"
    if ratio:
        text = f"{ratio:.4g} lux give the current of 1 W/m² of sun, {origin}"
        notes = (*(one for one in sheet.notes if not is_conversion(one)), Note(text, Kind.ASSUMED))
        sheet = replace(sheet, lux_per_watt=ratio, notes=notes)
    if not foreign:
        return sheet
    rows = tuple(replace(row, irradiance=level_of(row.irradiance, sheet)) for row in sheet.rows)
    return replace(
        sheet, rows=rows, notes=(*sheet.notes, *assumption(foreign[0].irradiance, sheet))
    )


def is_conversion(note: str) -> bool:
    """By its wording, which a saved note keeps."""
    return " lux give the current of 1 W/m² of sun, " in note


def is_a_level(note: str) -> bool:
    """One of ``assumption``; likewise by its wording."""
    return " lux count as " in note


def _told_by_isc(sheet: Datasheet) -> float | None:
    ratios = []
    for row in sheet.rows:
        level = sheet.reference_irradiance * (row.isc or 0.0) / sheet.isc
        ratio = level / row.irradiance if sheet.irradiance_unit else row.irradiance / level
        usual = lamp_lux_per_watt(_usual_lamp(row.irradiance, sheet), technology_of(sheet))
        if 1 / _MOST_SURPRISE < ratio / usual < _MOST_SURPRISE:
            ratios.append(ratio)
    return median(ratios) if ratios else None


def _usual_lamp(light: float, sheet: Datasheet) -> str:
    return usual_lamp(sheet.reference_irradiance if sheet.irradiance_unit else light)


def _lux_per_watt(light: Light, sheet: Datasheet) -> float:
    return sheet.lux_per_watt or _of_lamp(_usual_lamp(light, sheet), sheet)


def _of_lamp(lamp: str, sheet: Datasheet) -> float:
    kind = technology_of(sheet)
    is_stack = kind is III_V and sheet.voc / (sheet.cells_in_series or 1) > _HIGHEST_JUNCTION_VOC
    if is_stack and lamp != "daylight":
        raise InputError(
            f"A multi-junction cell needs infrared, and {LAMPS[lamp]} has next to none, so there "
            "is no typical current for it. Measure Isc under the lamp and give `lux_per_watt`, or "
            "use `lamp=daylight`. If these are single junctions in series, set `cells_in_series`.",
            "lamp",
        )
    return lamp_lux_per_watt(lamp, kind)


def _in_words(lamp: str, sheet: Datasheet) -> str:
    return f"{LAMPS[lamp]} on {technology_of(sheet).label} cells, which may be 25 % off."
