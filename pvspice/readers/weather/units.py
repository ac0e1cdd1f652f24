"""The units of a profile's columns, each with its factor and offset."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pvspice.model.errors import InputError

Units = Mapping[str, tuple[float, float]]


def _table(*groups: tuple[str, float, float]) -> Units:
    return {name: (factor, offset) for names, factor, offset in groups for name in names.split()}


SECONDS = _table(
    ("us μs", 1e-6, 0),
    ("ms millis", 1e-3, 0),
    ("s sec seconds", 1, 0),
    ("min minutes", 60, 0),
    ("h hour hours", 3600, 0),
    ("days", 86_400, 0),
)
CELSIUS = _table(("c degc", 1, 0), ("k", 1, -273.15), ("f degf", 5 / 9, -160 / 9))
WATTS = _table(("w/m2 wm2", 1, 0), ("kw/m2 sun suns", 1e3, 0), ("mw/cm2", 10, 0))
LUX = _table(("lux lx", 1, 0), ("klux klx", 1e3, 0))
LIGHT = {**WATTS, **LUX}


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
