"""The units of a profile's columns, each with its factor and offset."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pvspice.model.errors import InputError
from pvspice.readers.text.units import parse_unit

Units = Mapping[str, tuple[float, float]]


def _table(*groups: tuple[str, float, float]) -> Units:
    return {name: (factor, offset) for names, factor, offset in groups for name in names.split()}


def _known(names: str) -> Units:
    units = {name: parse_unit(name) for name in names.split()}
    return {name: (unit.factor, unit.offset) for name, unit in units.items() if unit}


SECONDS = _table(
    ("us μs", 1e-6, 0),
    ("ms millis", 1e-3, 0),
    ("s sec seconds", 1, 0),
    ("min minutes", 60, 0),
    ("h hour hours", 3600, 0),
    ("days", 86_400, 0),
)
CELSIUS = _known("c degc k f degf")
LUX = _known("lux lx klux klx")
LIGHT = {**_known("w/m2 kw/m2 sun suns mw/cm2"), "wm2": (1.0, 0.0), **LUX}


def unit_in(title: str, units: Units, name: str) -> str:
    """Empty if the title names none. One in brackets must be known."""
    text = title.lower().replace("^", "").replace("°", " ")
    text = re.sub(r"w ?[_/ .·] ?m ?-?2|w/sqm", "w/m2", re.sub(r"\bdeg\.? ", "deg", text))
    words = re.split(r"[\s_()\[\],]+|/(?=[a-z]+$)", text)
    unit = next((word for word in reversed(words) if word in units and text != "sun"), "")
    bracketed = re.search(r"[(\[]\s*(.*?)\s*[)\]]", text)
    if not unit and bracketed and not re.search(r":|utc|local", bracketed[1]):
        message = f'{name}: "{title[:60]}" has an unknown unit; use {", ".join(units)}.'
        raise InputError(message, "profile")
    return unit
