"""The levels of light in a request, which may be in lux or in W/m², and its typed readings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pvspice.model.datasheet.lux_conversion import assumption
from pvspice.model.datasheet.ratings import Row
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import QUANTITIES
from pvspice.model.physics.irradiance import LAMPS, LUX, Light, light_in, usual_lamp
from pvspice.model.profile import Profile
from pvspice.readers.datasheets.values import typed_values

from .options import options_of
from .request import Request
from .syntax import keyed_items

_OF_LIGHT = ("irradiance", "irradiance_range", "shading")
_READ = {**{key: key for key in QUANTITIES}, "tcell": "reference_temperature"}
_MOST_NOTED = 3


def with_lights_read(request: Request) -> Request:
    """In Python too, a light may be text, as in "200lux"."""

    def read(value: Any, name: str) -> Any:
        if isinstance(value, str):
            return options_of(Request)[name].syntax.parse(value, name)
        if isinstance(value, tuple | list):
            return tuple(
                light_in(one, name) if isinstance(one, str) else read(one, name) for one in value
            )
        return value

    return replace(request, **{name: read(getattr(request, name), name) for name in _OF_LIGHT})


def curve_unit(request: Request) -> str | None:
    """The unit that ``irradiance`` states, if any."""
    units = {getattr(level, "unit", None) for level in _levels(request.irradiance)}
    if len(units) > 1:
        raise InputError("`irradiance` mixes units; write the same one on each.", "irradiance")
    return next(iter(units), None)


def with_one_lamp(model: Model, levels: Iterable[object], profile: Profile | None) -> Model:
    """Lux mean one thing in a run: what a profile's do, or else what the brightest level's do."""
    sheet, own = model.datasheet, profile.lamp if profile else ""
    if not sheet or sheet.lux_per_watt or sheet.irradiance_unit:
        return model
    lux = [one for one in levels if isinstance(one, Light) and one.unit == LUX and one > 0]
    lamp = own or usual_lamp(max(lux, default=0.0))
    odd = [one for one in lux if usual_lamp(one) != lamp]
    if not odd:
        return model
    text = (
        f"All lux of this run are taken for {LAMPS[lamp]}, also {odd[0]:g} lux, which is more "
        f"often {LAMPS[usual_lamp(odd[0])]}. The cell's current differs; set `lamp`."
    )
    return replace(model.under(lamp), warnings=(*model.warnings, Note(text, Kind.CAVEAT, "lamp")))


def with_conversions_noted(model: Model, request: Request, profile: Profile | None) -> Model:
    if not model.datasheet:
        return model
    levels = [level for name in _OF_LIGHT for level in _levels(getattr(request, name))]
    levels += [
        light_in(text, "shade_cells")
        for text in re.findall(r":([\d.]+ ?[a-zA-Z][^,]*)", request.shade_cells or "")
    ]
    model = with_one_lamp(model, levels, profile)
    sheet = model.lit_datasheet("A lamp")
    foreign = dict.fromkeys(level for level in levels if sheet.is_in_other_unit(level))
    notes = [note for level in list(foreign)[:_MOST_NOTED] for note in assumption(level, sheet)]
    return (
        replace(model, assumptions=tuple(dict.fromkeys((*model.assumptions, *notes))))
        if notes
        else model
    )


def with_rated_light_questioned(model: Model, request: Request) -> Model:
    """Beside typed ratings, an irradiance in lux may be meant as the light of those ratings."""
    level = request.irradiance
    is_open = request.source is None and request.reference_irradiance is None and not model.curves
    if not (is_open and isinstance(level, Light) and level.unit == LUX):
        return model
    text = (
        f"The ratings are assumed to be for 1000 W/m². If they are for {level:g} lux, use "
        f"`reference_irradiance={level:g}lux` in place of `irradiance`."
    )
    return replace(model, warnings=(*model.warnings, Note(text, Kind.CAVEAT)))


def typed_rows(text: str) -> list[Row]:
    """Each reading starts with its light, as in "200lux,voc=2.8,isc=117uA"."""
    readings: list[tuple[float, dict[str, str]]] = []
    for item, key, value in keyed_items(text):
        if value is None:
            readings.append((light_in(item, "reading"), {}))
        elif readings and key in _READ and _READ[key] not in readings[-1][1]:
            readings[-1][1][_READ[key]] = value
        else:
            raise _malformed(item)
    rows = []
    for light, texts in readings:
        values = typed_values(texts)
        tcell = values.pop("reference_temperature", None)
        if not values:
            raise _malformed(light.typed if isinstance(light, Light) else f"{light:g}")
        rows.append(Row(light, tcell, **values))
    return rows


def _malformed(item: str) -> InputError:
    return InputError(
        f'`reading` has "{item[:40]}". Give the irradiance, and then any of '
        f"{', '.join(_READ)} once, with a point for decimals, as in 200lux,voc=2.8,isc=117uA.",
        "reading",
    )


def _levels(value: object) -> Iterator[float]:
    if isinstance(value, tuple | list):
        for one in value:
            yield from _levels(one)
    elif isinstance(value, int | float):
        yield value
